// The Amend page: colours, mistakes in place, and care for text that is not yet saved.
"use strict";

const form = document.getElementById("draft");
const field = form.elements.text;
const [mistakesLine, stateTag, outdated] = ["mistakes", "state", "outdated"].map((id) => document.getElementById(id));

const tokens = JSON.parse(field.dataset.patterns).map(([token, pattern]) => ({ token, regex: new RegExp(pattern) }));
CodeMirror.defineSimpleMode("tariff", {
  start: [...tokens, { token: "string", regex: /".*/, next: "string" }],
  string: [
    { token: "string", regex: /(?:[^"\\]|\\.)*"/, next: "start" },
    { token: "string", regex: /.+/ },
  ],
});

const review = () => form.requestSubmit();
const save = () => document.getElementById("save").click();
const editor = CodeMirror.fromTextArea(field, {
  mode: "tariff",
  lineNumbers: true,
  lineWrapping: true,
  screenReaderLabel: "Rule text",
  extraKeys: {
    Tab: false, "Shift-Tab": false, F8: goToNextMistake,
    "Ctrl-Enter": review, "Cmd-Enter": review, "Ctrl-S": save, "Cmd-S": save,
  },
});

let savedText = field.value;
let reviewedText = null;
let textBeingSaved, timer;
let drawn = [];

editor.on("change", () => {
  editor.save();
  showState();
  mistakesLine.textContent = "Checking…";
  mistakesLine.className = "";
  clearTimeout(timer);
  timer = setTimeout(findMistakes, 500);
});
findMistakes();

// Only one check is asked for at a time, and its answer counts only for the text that was sent.
async function findMistakes() {
  if (findMistakes.busy) return;
  findMistakes.busy = true;
  const text = field.value;
  const body = new URLSearchParams({ name: form.elements.name.value, text });
  const found = await fetch("/amend/mistakes", { method: "POST", body })
    .then((response) => (response.ok ? response.json() : null))
    .catch(() => null);
  findMistakes.busy = false;
  if (text !== field.value) return findMistakes();
  if (found) editor.operation(() => draw(found));
  else mistakesLine.textContent = "The text could not be checked.";
}

function draw(mistakes) {
  drawn.forEach((each) => each.clear());
  drawn = [];
  for (const { message, help, start = 0, end = 0 } of mistakes) {
    const [from, to] = [start, end].map((at) => editor.posFromIndex(at));
    const note = document.createElement("div");
    note.className = "mistake-note";
    (help ? `${message}\nHelp: ${help}` : message).split("`").forEach((part, at) => {
      note.append(at % 2 ? Object.assign(document.createElement("code"), { textContent: part }) : part);
    });
    drawn.push(editor.markText(from, to, { className: "mistake", clearWhenEmpty: false }));
    drawn.push(editor.addLineWidget(from.line, note));
  }
  const [first] = mistakes;
  const line = first?.start === undefined ? "" : `Line ${editor.posFromIndex(first.start).line + 1}: `;
  const more = mistakes.length > 1 ? ` (and ${mistakes.length - 1} more)` : "";
  mistakesLine.textContent = first ? line + first.message.replaceAll("`", "") + more : "No mistakes found.";
  mistakesLine.className = first ? "bad" : "";
}

function goToNextMistake() {
  const places = editor.getAllMarks().map((mark) => mark.find().from).sort(CodeMirror.cmpPos);
  const next = places.find((place) => CodeMirror.cmpPos(place, editor.getCursor()) > 0) ?? places[0];
  if (next) editor.setCursor(next);
}

function showState() {
  const saved = form.elements.opened_as.value && field.value === savedText;
  stateTag.textContent = saved ? "saved" : "not saved";
  outdated.hidden = reviewedText === null || reviewedText === field.value;
  document.getElementById("review").classList.toggle("outdated", !outdated.hidden);
  if (!saved) document.querySelector("[data-opened-as]")?.remove();
}

form.addEventListener("htmx:beforeRequest", ({ target }) => {
  if (target === form) reviewedText = field.value;
  else textBeingSaved = field.value;
  document.getElementById("saved").replaceChildren();
  showState();
});

document.getElementById("saved").addEventListener("htmx:afterSwap", () => {
  const receipt = document.querySelector("[data-opened-as]");
  if (!receipt) return;
  form.elements.opened_as.value = receipt.dataset.openedAs;
  savedText = textBeingSaved;
  history.replaceState(null, "", receipt.dataset.address);
  showState();
});

addEventListener("beforeunload", (event) => {
  if (field.value !== savedText) event.preventDefault();
});
