"""Ties each change to the filing's item, and finds changes outside any version's text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from engine.diff.changes import Change
from engine.diff.written import substance
from engine.graph.rules import CLAUSE_KINDS
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry, Text
from grammar.syntax import Declaration, Name, Phrase


def add_filings(changes: list[Change], sides: list[tuple[Rulebook, Text]]) -> None:
    """A declaration that the other side also has cannot be what made the change."""
    made = [
        [change for name in text.versions for change in book.versions[name].changes]
        for book, text in sides
    ]
    own = [
        entry
        for ours, theirs in (made[::-1], made)
        for entry in reversed(ours)
        if entry.syntax.words("item") and all(entry.syntax != other.syntax for other in theirs)
    ]
    stated = [change for change in changes if change.stated]
    for change in stated:
        change.filing = next((entry for entry in own if _speaks_of(entry, change)), None)
    for _ in CLAUSE_KINDS:
        for change in stated:
            holders = (other.filing for other in stated if _came_with(change, other))
            change.filing = change.filing or next(filter(None, holders), None)


def _speaks_of(filed: Entry, change: Change) -> bool:
    if filed.syntax.words("status") == "rejected":
        return False
    return any(
        entry and entry.name == filed.name and filed.kind in (entry.kind, "repeal")
        for entry in (change.old, change.new)
    )


def _came_with(part: Change, whole: Change) -> bool:
    entry = part.entry
    holder = entry.syntax.targets[0].text if entry.kind in CLAUSE_KINDS else entry.table
    together = part.verdict == whole.verdict and part.verdict in ("added", "removed")
    return together and holder == whole.entry.name and whole is not part


class _Framing(Entry):
    @property
    def id(self) -> str:
        return f"{'key' if self.kind in ('period', 'timezone') else self.kind}:{self.name}"


def frame_changes(old: Rulebook, new: Rulebook) -> list[Change]:
    """Between two rulebooks: time zone, periods, keys, units, and the dates of versions."""
    ours, theirs = ({entry.id: entry for entry in _frame(book)} for book in (old, new))
    changes = []
    for id in theirs | ours:
        before, now = ours.get(id), theirs.get(id)
        if not before or not now:
            if (before or now).kind != "version":  # type: ignore[union-attr]
                changes.append(Change(before, now, "added" if now else "removed"))
        elif _terms(before) != _terms(now):
            changes.append(Change(before, now, "changed", terms=["declaration"]))
    return changes


def _terms(entry: Entry) -> tuple[Declaration, str | None]:
    said = substance(entry)
    attributes = {k: v for k, v in said.attributes.items() if k not in ("description", "called")}
    return replace(said, attributes=attributes), entry.syntax.words("status")


def _frame(book: Rulebook) -> Iterator[Entry]:
    declared = [each for each in book.shared if each.kind != "results"]
    declared += [version.syntax for version in book.versions.values() if version.syntax]
    zone: Phrase | None = book.header.attributes.get("timezone") if book.header else None
    if zone:
        name = Name(zone.span, "timezone")
        declared.append(Declaration(zone.span, "timezone", name, body=zone.values[0]))
    return (_Framing(each, book.base.name) for each in declared)
