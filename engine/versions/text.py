"""A text: the definitions that stand once some versions have been applied in order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from grammar.problems import Problems, Span, did_you_mean, error
from grammar.syntax import Declaration

# Clauses, checks and tables have names of their own, so an exemption may be named for its input.
_NAMESPACES = {
    "exemption": "clause",
    "exception": "clause",
    "requirement": "clause",
    "check": "check",
    "gap": "check",
    "guarantee": "guarantee",
    "note": "note",
    "table": "table",
}


@dataclass(frozen=True, eq=False)
class Entry:
    """A declaration with the version and section in which it stands. An input has its table."""

    syntax: Declaration
    version: str
    section: str | None = None
    table: str | None = None

    @property
    def kind(self) -> str:
        return self.syntax.kind

    @property
    def name(self) -> str:
        return self.syntax.name.text

    @property
    def span(self) -> Span:
        return self.syntax.name.span

    @property
    def id(self) -> str:
        if self.kind == "input":
            return f"{self.table}.{self.name}"
        namespace = _NAMESPACES.get(self.kind)
        return f"{namespace}:{self.name}" if namespace else self.name

    @property
    def cite(self) -> str | None:
        return self.syntax.words("cite") or self.section

    @property
    def description(self) -> str | None:
        return self.syntax.words("description")

    @property
    def context(self) -> str:
        name = f'"{self.name}"' if self.kind == "example" else f"`{self.name}`"
        return f"section {self.section}, " * bool(self.section) + f"{self.kind} {name}"


@dataclass(frozen=True, eq=False)
class Text:
    versions: tuple[str, ...] = ()
    entries: dict[str, Entry] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.versions[-1]

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.kind in kinds]

    def named(self, name: str) -> list[Entry]:
        """Clauses, checks, tables and inputs may share a name with a rule."""
        return self._by_name.get(name, [])

    @cached_property
    def _by_name(self) -> dict[str, list[Entry]]:
        found: dict[str, list[Entry]] = {}
        for entry in self.entries.values():
            found.setdefault(entry.name, []).append(entry)
        return found

    def amended(self, version: str, changes: Iterable[Entry]) -> Text:
        entries = dict(self.entries)
        problems = Problems()
        for change in changes:
            if change.syntax.words("status") != "rejected":
                with problems.gathering(f"version {version}"):
                    _apply(entries, change)
        problems.raise_if_any()
        return Text((*self.versions, version), entries)


def _apply(entries: dict[str, Entry], change: Entry) -> None:
    if change.kind == "repeal":
        repealed = _named(entries.values(), change)
        del entries[repealed.id]
        if repealed.kind == "table":
            for each in [e for e in entries.values() if e.table == repealed.name]:
                del entries[each.id]
    elif change.syntax.amends:
        alike = (entry for entry in entries.values() if entry.kind == change.kind)
        same = entries.get(change.id) if change.kind != "input" else None
        old = same if same and same.kind == change.kind else _named(alike, change)
        if old.version == change.version:
            raise error(
                f"`{change.name}` already stands in this version, at {old.span}", change.span
            )
        entries[old.id] = replace(change, section=change.section or old.section, table=old.table)
    elif change.kind == "input" and not change.table:
        help = f"put it under a `table`, or write `input {change.name} in TABLE`"
        raise error(f"input `{change.name}` belongs to no table", change.span, help)
    elif earlier := entries.get(change.id):
        raise error(
            f"`{change.name}` is already defined, at {earlier.span}",
            change.span,
            "choose another name"
            if earlier.version == change.version
            else f"to replace it, write `amend {change.kind} {change.name}`",
        )
    else:
        entries[change.id] = change


def _named(candidates: Iterable[Entry], change: Entry) -> Entry:
    """The entry that an `amend` or a `repeal` is aimed at."""
    known = list(candidates)
    found = [entry for entry in known if entry.name == change.name]
    for place in change.syntax.targets if change.kind in ("repeal", "input") else ():
        found = [e for e in found if place.text in (e.table, *(t.text for t in e.syntax.targets))]
    if len(found) > 1 and change.table:
        found = [entry for entry in found if entry.table == change.table] or found
    if not found:
        verb = "repeal" if change.kind == "repeal" else "amend"
        noun = "definition" if change.kind == "repeal" else change.kind
        help = did_you_mean(change.name, {entry.name for entry in known} - {change.name})
        raise error(f"there is no {noun} `{change.name}` to {verb}", change.span, help)
    if len(found) > 1:
        places = " and ".join(f"the {entry.kind} at {entry.span}" for entry in found)
        help = f"add the table or rule that it belongs to: `{change.name} in NAME`"
        raise error(f"`{change.name}` could be {places}", change.span, help)
    return found[0]
