"""Speaks the Language Server Protocol."""

from __future__ import annotations

import asyncio
import re
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry
from grammar.formatter import format_source
from grammar.problems import Problem, Source, Span, TariffError
from tariff.lsp import names
from tariff.lsp.project import Project, root_of

_PAUSE_SECONDS = 0.3
_KINDS = {
    "keyword": lsp.CompletionItemKind.Keyword,
    "unit": lsp.CompletionItemKind.Unit,
    "function": lsp.CompletionItemKind.Function,
    "choice": lsp.CompletionItemKind.EnumMember,
    "parameter": lsp.CompletionItemKind.Constant,
    "reading": lsp.CompletionItemKind.Constant,
    "input": lsp.CompletionItemKind.Field,
    "table": lsp.CompletionItemKind.Struct,
}


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("tariff", "1")
        self.projects: dict[Path, Project] = {}
        self.marked: dict[Path, set[str]] = {}
        self.turns: dict[str, object] = {}

    def path_of(self, uri: str) -> Path:
        return Path(self.workspace.get_text_document(uri).path).absolute()

    def project_of(self, uri: str) -> Project:
        # A file that was never saved has no folder, and stands alone.
        path = self.path_of(uri)
        opened = [Path(to_fs_path(each.uri) or "") for each in self.workspace.folders.values()]
        root = root_of(path, opened) if uri.startswith("file:") else path
        return self.projects.setdefault(root, Project(root))

    def publish(self, uri: str, typing: bool = False) -> None:
        """Checks the file's rulebook. A problem with no place in it is shown on this file."""
        project = self.project_of(uri)
        uris = {
            self.path_of(each.uri): each.uri
            for each in self.workspace.text_documents.values()
            if self.project_of(each.uri) is project
        }
        texts = {path: self.workspace.get_text_document(each).source for path, each in uris.items()}
        problems = project.check(texts, self.path_of(uri) if typing else None)
        severity = lsp.DiagnosticSeverity.Error
        if not problems and not typing:
            problems, severity = project.failing_examples(uris), lsp.DiagnosticSeverity.Warning
        found: dict[str, list[lsp.Diagnostic]] = {uri: []}
        for problem in problems:
            path = project.path_of(problem.span.source) if problem.span else self.path_of(uri)
            home = uris.get(path) or from_fs_path(str(path)) or uri
            found.setdefault(home, []).append(self._diagnostic(problem, severity))
        for each in sorted(self.marked.get(project.root, set()) | found.keys()):
            marks = lsp.PublishDiagnosticsParams(each, found.get(each, []))
            self.text_document_publish_diagnostics(marks)
        self.marked[project.root] = {each for each in found if found[each]}

    def _diagnostic(self, problem: Problem, severity: lsp.DiagnosticSeverity) -> lsp.Diagnostic:
        place = problem.place and f"{problem.place}: "
        lines = [f"{place or ''}{problem.message}", problem.label, problem.help]
        where = self.range_of(problem.span or Span(Source("", ""), 0, 0))
        return lsp.Diagnostic(where, "\n".join(filter(None, lines)), severity, source="tariff")

    def range_of(self, span: Span) -> lsp.Range:
        def position(offset: int) -> lsp.Position:
            lines = span.source.text[:offset].split("\n")
            width = self.workspace.position_codec.client_num_units(lines[-1])
            return lsp.Position(len(lines) - 1, width)

        return lsp.Range(position(span.start), position(span.end))

    def at_cursor(self, uri: str, position: lsp.Position) -> tuple[Rulebook | None, str, str]:
        """The rulebook, the text before the word at the cursor, and that word."""
        lines = re.split(r"\r\n|\r|\n", self.workspace.get_text_document(uri).source)
        at = self.workspace.position_codec.position_from_client_units(
            [line + "\n" for line in lines], position
        )
        line = lines[at.line]
        start = len(re.sub(r"\w+$", "", line[: at.character]))
        before = "\n".join([*lines[: at.line], line[:start]])
        word = re.split(r"\W", line[start:])[0]
        return None if names.in_words(before) else self.project_of(uri).book, before, word

    def meanings(self, uri: str, position: lsp.Position) -> tuple[Rulebook | None, list[Entry]]:
        book, before, word = self.at_cursor(uri, position)
        return book, names.meanings(book, before, word) if book else []


server = Server()


@server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
def opened(params: lsp.DidOpenTextDocumentParams) -> None:
    server.publish(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
def saved(params: lsp.DidSaveTextDocumentParams) -> None:
    server.turns.pop(params.text_document.uri, None)
    server.publish(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: lsp.DidCloseTextDocumentParams) -> None:
    server.turns.pop(params.text_document.uri, None)
    server.publish(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
async def changed(params: lsp.DidChangeTextDocumentParams) -> None:
    """Waits for a pause in the typing."""
    uri = params.text_document.uri
    turn = server.turns[uri] = object()
    await asyncio.sleep(_PAUSE_SECONDS)
    if server.turns.get(uri) is turn:
        server.publish(uri, typing=True)


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
def hover(params: lsp.HoverParams) -> lsp.Hover | None:
    book, entries = server.meanings(params.text_document.uri, params.position)
    if not book or not entries:
        return None
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, names.hover_text(book, entries)))


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
def definition(params: lsp.DefinitionParams) -> list[lsp.Location]:
    uri = params.text_document.uri
    project, (_, entries) = server.project_of(uri), server.meanings(uri, params.position)
    paths = {each.span: project.path_of(each.span.source) for each in entries}
    return [
        lsp.Location(uri if path == server.path_of(uri) else path.as_uri(), server.range_of(span))
        for span, path in paths.items()
    ]


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION)
def completion(params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    book, before, _ = server.at_cursor(params.text_document.uri, params.position)
    if names.in_words(before):
        return []
    entries = names.visible(book, before) if book else []
    items = {
        word: lsp.CompletionItem(word, kind=_KINDS.get(kind), detail=kind, sort_text=f"~{word}")
        for word, kind in names.other_words(entries).items()
    }
    for entry in sorted(entries, key=lambda entry: ":" not in entry.id):  # A value wins its name.
        items[entry.name] = lsp.CompletionItem(
            entry.name,
            kind=_KINDS.get(entry.kind, lsp.CompletionItemKind.Variable),
            detail=names.signature(entry),
            documentation=entry.description,
        )
    return list(items.values())


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
def formatting(params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    written = server.workspace.get_text_document(params.text_document.uri).source
    source = Source("", re.sub(r"\r\n?", "\n", written))
    try:
        tidied = format_source(source)
    except TariffError:
        return []  # The mistake is marked already.
    whole = server.range_of(Span(source, 0, len(source.text)))
    newline = "\r\n" if "\r\n" in written else "\n"
    return [lsp.TextEdit(whole, tidied.replace("\n", newline))] * (tidied != source.text)
