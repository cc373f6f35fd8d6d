"""What a name means at a place in a file. It needs only the syntax, so it outlives type errors."""

from __future__ import annotations

import re

from engine.graph.formulas import BUILT_IN
from engine.model.periods import DAY, HOUR, MONTH, YEAR
from engine.model.units import Units
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry
from grammar.parser import _parser
from reports.catalogue.definitions import source_of
from reports.templating import render

_QUOTED_OR_COMMENT = re.compile(r'"(?:[^"\\]|\\.)*("|\Z)|#[^\n]*(\n|\Z)', re.DOTALL)
_VERSION = re.compile(r"\bversion\s+(\w+)")


def in_words(before: str) -> bool:
    """Whether the text so far ends inside quotes or a comment."""
    return any(not (found[1] or found[2]) for found in _QUOTED_OR_COMMENT.finditer(before))


def visible(book: Rulebook, before: str) -> list[Entry]:
    """The definitions as they stand in the version in which the text so far ends."""
    named = _VERSION.findall(_QUOTED_OR_COMMENT.sub(" ", before))
    version = named[-1] if named and named[-1] in book.versions else book.base.name
    latest: dict[str, Entry] = {}
    for change in (change for each in book.lineage(version) for change in each.changes):
        if change.kind != "repeal":
            latest[change.id] = change
    versions = (each.syntax for each in book.versions.values() if each.syntax)
    shared = [each for each in (*book.shared, *versions) if each.kind != "results"]
    return [*latest.values(), *(Entry(each, book.base.name) for each in shared)]


def meanings(book: Rulebook, before: str, word: str) -> list[Entry]:
    """A key that has no declaration of its own leads to the table that lists it."""
    entries = visible(book, before)
    lists = (e for e in entries if e.kind == "table" and [k.text for k in e.syntax.keys] == [word])
    return [entry for entry in entries if entry.name == word] or list(lists)[:1]


def signature(entry: Entry) -> str:
    """Such as `rule charge per plant, interval: $`, or a parameter with its value."""
    written = entry.syntax
    if entry.kind in ("parameter", "reading", "period", "unit", "assume") and written.body:
        end = written.body.span.end
        if written.attributes and min(a.span.start for a in written.attributes.values()) < end:
            return f"{entry.kind} {entry.name} = {written.body.span.text}"
    else:
        parts = (written.name, *written.keys, *written.targets, written.type)
        end = max(part.span.end for part in parts if part)
    return " ".join(written.span.source.text[written.span.start : end].split())


def hover_text(book: Rulebook, entries: list[Entry]) -> str:
    """Markdown."""
    changes = [change for version in book.versions.values() for change in version.changes]
    cards = [
        render(
            "editor/hover.md.j2",
            entry=entry,
            source=signature(entry) if entry.kind == "version" else source_of(entry.syntax),
            others=[c for c in changes if _alters(c, entry)],
            plain=_plain,
        )
        for entry in entries
    ]
    return "\n---\n".join(cards)


def other_words(entries: list[Entry]) -> dict[str, str]:
    """What can be written besides the names of definitions, each with what it is."""
    patterns = (terminal.pattern.value.removesuffix(r"\b") for terminal in _parser().terminals)
    words = dict.fromkeys([*filter(str.isalpha, patterns), "yes", "no"], "keyword")
    words |= dict.fromkeys(filter(str.isalpha, Units().known), "unit")
    words |= dict.fromkeys(BUILT_IN, "function")
    words |= {period.name: "key" for period in (HOUR, DAY, MONTH, YEAR)}
    for written in (entry.syntax for entry in entries):
        words |= {key.text: "key" for key in written.keys}
        words |= {
            choice.text: "choice" for choice in (written.type.choices if written.type else ())
        }
    return words


def _alters(change: Entry, entry: Entry) -> bool:
    aimed = change.kind == "repeal" or (change.syntax.amends and change.kind == entry.kind)
    return aimed and change.name == entry.name


def _plain(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>&!#$~|])", r"\\\1", text)
