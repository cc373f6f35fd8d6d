import json
import queue
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path

import pytest

import tariff
from tests.authoring.conftest import ORIGINAL, SECOND


class Editor:
    """The client's side of the protocol, over a real pipe."""

    def __init__(self):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tariff", "lsp", "--stdio"],
            cwd=Path(tariff.__file__).parents[1],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.inbox, self.ids, self.texts = queue.Queue(), count(1), {}
        threading.Thread(target=self.listen, daemon=True).start()
        self.ask("initialize", processId=None, rootUri=None, capabilities={})

    def listen(self):
        while header := self.process.stdout.readline():
            if header.startswith(b"Content-Length"):
                size = int(header.split(b":")[1])
            elif not header.strip():
                self.inbox.put(json.loads(self.process.stdout.read(size)))

    def send(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params} | more).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def wait(self, wanted):
        while not wanted(message := self.inbox.get(timeout=120)):
            assert message.get("method") != "window/showMessage", message
        return message

    def ask(self, method, **params):
        self.send(method, params or None, id=(id := next(self.ids)))
        return self.wait(lambda message: message.get("id") == id)["result"]

    def marks(self, uri):
        return self.wait(lambda m: m.get("params", {}).get("uri") == uri)["params"]["diagnostics"]

    def open(self, uri, text):
        self.texts[uri] = text
        document = {"uri": uri, "languageId": "tariff", "version": 1, "text": text}
        self.send("textDocument/didOpen", {"textDocument": document})
        return self.marks(uri)

    def change(self, uri, text):
        self.texts[uri] = text
        edit = {"textDocument": {"uri": uri, "version": 2}, "contentChanges": [{"text": text}]}
        self.send("textDocument/didChange", edit)

    def save(self, uri, text):
        self.change(uri, text)
        self.marks(uri)
        self.send("textDocument/didSave", {"textDocument": {"uri": uri}})

    def at(self, feature, uri, text):
        """Asks with the cursor at the end of some text."""
        lines = (self.texts[uri].partition(text)[0] + text).split("\n")
        position = {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}
        return self.ask(f"textDocument/{feature}", textDocument={"uri": uri}, position=position)


@pytest.fixture(scope="module")
def editor():
    editor = Editor()
    with editor.process:
        try:
            yield editor
            editor.ask("shutdown")
            editor.send("exit", None)
            assert editor.process.wait(60) == 0
        finally:
            editor.process.kill()


@pytest.fixture
def original(editor, harbour):
    uri = (harbour / "original.tariff").as_uri()
    assert editor.open(uri, ORIGINAL.lstrip()) == []
    return uri


def marked(editor, uri, mark):
    start, end = mark["range"]["start"], mark["range"]["end"]
    line = editor.texts[uri].split("\n")[start["line"]].encode("utf-16-le")
    return line[2 * start["character"] : 2 * end["character"]].decode("utf-16-le")


def test_a_mistake_is_marked_until_it_is_mended(editor, original):
    editor.change(original, ORIGINAL.replace("when length", '"\U0001f6a2" when lenght'))
    (mark,) = editor.marks(original)
    assert marked(editor, original, mark) == "lenght"
    assert "did you mean `length`?" in mark["message"]
    editor.change(original, ORIGINAL)
    assert editor.marks(original) == []


def test_saving_marks_what_it_breaks_in_another_file(editor, original, harbour):
    editor.save(original, ORIGINAL.replace("exemption small", "exemption little"))
    (mark,) = editor.marks((harbour / "second.tariff").as_uri())
    assert "there is no definition `small` to repeal" in mark["message"]


def test_a_proposal_in_a_folder_below_is_checked_with_its_rulebook(editor, harbour):
    uri = (harbour / "versions" / "new file.tariff").as_uri()
    text = "version third amends second\r\nrule extra per ship, day: $ = dues + berthed\r\n"
    (mark,) = editor.open(uri, text)
    assert (marked(editor, uri, mark), mark["severity"]) == ("berthed", 1)


def test_a_failing_example_is_a_warning(editor, original):
    editor.save(original, ORIGINAL.replace("dues = $6", "dues = $7"))
    (mark,) = editor.marks(original)
    assert (mark["message"], mark["severity"]) == ("`dues` is $6.00, not $7", 2)


def test_hover_gives_units_citation_and_history(editor, original):
    card = editor.at("hover", original, "  = ra")["contents"]["value"]
    assert "parameter rate = $3/h" in card
    assert "Cites 2(a)." in card
    assert "Amended in second." in card
    assert "input berthed: h" in editor.at("hover", original, "(berthed")["contents"]["value"]
    assert editor.at("hover", original, "What a ship") is None


def test_a_name_leads_to_its_text_in_the_version_at_hand(editor, original, harbour):
    (place,) = editor.at("definition", original, "  = rate")
    assert (place["uri"], marked(editor, original, place)) == (original, "rate")
    second = (harbour / "second.tariff").as_uri()
    editor.open(second, SECOND + "rule hourly: $/h = rate\n")
    assert [place["uri"] for place in editor.at("definition", second, "= rate")] == [second]
    assert [place["uri"] for place in editor.at("definition", second, "repeal sm")] == [original]


def test_a_borrowed_name_leads_into_the_bundled_rulebook(editor, tmp_path):
    uri = (tmp_path / "ours.tariff").as_uri()
    editor.open(uri, 'use "caiso" rule ours: MW = band_floor')
    (place,) = editor.at("definition", uri, "= band")
    assert "/rulebooks/caiso/" in place["uri"]


def test_completion_goes_on_while_the_text_is_unfinished(editor, original):
    editor.change(original, ORIGINAL + "rule half per ship, day: $ = (du")
    assert "the file ends too soon" in editor.marks(original)[0]["message"]
    items = {item["label"]: item["detail"] for item in editor.at("completion", original, "(du")}
    assert items["dues"] == "rule dues per ship, day: $"
    assert items["rate"] == "parameter rate = $3/h"
    assert (items["otherwise"], items["MWh"], items["ship"]) == ("keyword", "unit", "key")
    assert "light_dues" not in items
    assert editor.at("completion", original, "# The hea") == []


def test_an_unsaved_file_stands_alone_and_can_be_formatted(editor):
    uri = "untitled:Untitled-1"
    (mark,) = editor.open(uri, "rule a:$=5 MW")
    assert marked(editor, uri, mark) == "5 MW"
    options = {"tabSize": 2, "insertSpaces": True}
    (edit,) = editor.ask("textDocument/formatting", textDocument={"uri": uri}, options=options)
    assert edit["newText"] == "rule a: $ = 5 MW\n"
