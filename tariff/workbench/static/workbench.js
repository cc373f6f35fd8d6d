// The little that pages need beyond links, forms and htmx.
"use strict";

const byId = (id) => document.getElementById(id);

document.addEventListener("htmx:sendError", () => (byId("offline").hidden = false));
document.addEventListener("htmx:afterOnLoad", () => (byId("offline").hidden = true));

// A refusal is shown in words, and no earlier answer is left to pass for the new one.
document.addEventListener("htmx:responseError", ({ detail }) => {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", role: "alert" });
  try {
    notice.textContent = `Refused: ${JSON.parse(detail.xhr.responseText).problems[0].message}.`;
  } catch {
    notice.textContent = `The workbench could not answer (${detail.xhr.status}).`;
  }
  detail.target.replaceChildren(notice);
});

// Read: the list of sections opens at the one that is shown.
const current = document.querySelector("aside nav [aria-current]");
if (current) current.parentElement.scrollTop = current.offsetTop - innerHeight / 3;

// Try: marks the fields that cannot be read, and reads the new result aloud.
htmx.onLoad(() => {
  const marker = document.querySelector("[data-invalid]");
  if (!marker) return;
  const invalid = marker.dataset.invalid.split(" ");
  for (const control of byId("case").elements) {
    control.ariaInvalid = control.id && invalid.includes(control.id) ? "true" : null;
  }
  byId("spoken").textContent = byId("result")?.textContent ?? "No result yet";
});

// A memo's chart comes after its words, and belongs under the answer.
if (byId("drawing")) document.querySelector(".memo .lead")?.after(byId("drawing"));

// The examples offered belong to the rule that was open.
byId("choose-case")?.addEventListener("change", ({ target }) => {
  if (target.name !== "example") target.form.elements.example.disabled = true;
});

// Files may be dropped anywhere on a drop zone, and too much is refused before it is sent.
for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input[type=file]");
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
  input.addEventListener("change", () => {
    const files = [...input.files];
    const tooLarge = files.reduce((sum, file) => sum + file.size, 0) > input.dataset.limit;
    input.setCustomValidity(tooLarge ? `The limit is ${input.dataset.limit / 1e6} MB.` : "");
    zone.querySelector("output").textContent = files.map((file) => file.name).join(", ");
    const choice = input.form.querySelector("[name=source][value=files]");
    if (choice) choice.checked = true;
  });
}
