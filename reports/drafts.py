"""Drafts an amendment that restates some of the text in force, ready to be edited."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from engine.versions.text import Entry
from grammar.formatter import format_source
from grammar.formatter.words import read_words
from grammar.problems import Source
from reports.catalogue.catalogue import Catalogue
from reports.templating import WIDTH, render

# These speak of the filing that made the last change, not of the definition.
_FILING_WORDS = ("item", "because", "docket", "sheet", "status")


@dataclass(frozen=True)
class Filing:
    version: str
    effective: date | None = None
    filed: date | None = None
    description: str | None = None


def draft(filing: Filing, book: Catalogue, entries: Sequence[Entry], declare_base: bool) -> str:
    """`declare_base` is for a rulebook that has not yet named its first version."""
    sections: dict[str | None, list[str]] = {None: []}
    for entry in entries:
        hint = _hint(book, entry, {each.id for each in entries})
        sections.setdefault(entry.section, []).append(f"{hint}amend {_restated(entry)}")
    text = render(
        "drafts/amendment.tariff.j2",
        filing=filing,
        base=book.version,
        declare_base=declare_base,
        sections=sections,
        quoted=quoted,
    )
    return format_source(Source(f"{filing.version}.tariff", text))


def quoted(text: str) -> str:
    return '"' + " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _restated(entry: Entry) -> str:
    words = read_words(entry.syntax.span.text)
    dropped = [word.owner in _FILING_WORDS for word in words]
    text = line_end = ""
    for index, word in enumerate(words):
        if dropped[index] or (word.text == "," and dropped[index + 1]):
            line_end = line_end or "\n" * ("\n" in word.gap)
            continue
        text += (word.gap if "\n" in word.gap else line_end or word.gap) + word.text
        line_end = ""
        if index == 1 and entry.kind == "input" and not entry.syntax.targets:
            text += f" in {entry.table}"
    return text


def _hint(book: Catalogue, entry: Entry, restated: set[str]) -> str:
    """Names the clauses that stay in force beside a restated rule."""
    parts = [id for id in book.definitions[entry.id].parts if id not in restated]
    if entry.kind == "table" or not parts:
        return ""
    names = ", ".join(book.definitions[id].name for id in parts)
    hint = f"These clauses go on applying unless they are repealed: {names}."
    return textwrap.fill(hint, WIDTH, initial_indent="# ", subsequent_indent="# ") + "\n"
