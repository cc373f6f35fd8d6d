"""Describes each definition of a text: its wording, its history and its ties to the others."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property

from engine.graph.program import Program
from engine.graph.rules import CLAUSE_KINDS, SETTING_KINDS, Graph
from engine.model.expressions import HasRow, Lookup, Ref, RuleRows, TableRows
from engine.model.walk import descendants
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry
from grammar import syntax
from reports.catalogue.models import Change, Definition, Status

_LIMITS: tuple[Status, ...] = ("not encodable", "taken as input")


def describe_all(program: Program, graph: Graph) -> dict[str, Definition]:
    describer = _Describer(program, graph)
    found = {id: describer.describe(entry) for id, entry in graph.text.entries.items()}
    for each in found.values():
        for used in each.uses:
            found[used].used_by.append(each.id)
        for owner in each.attached_to:
            (found[owner].notes if each.kind == "note" else found[owner].parts).append(each.id)
    return found


def source_of(declaration: syntax.Declaration) -> str:
    """As it is written, moved to the left margin."""
    span = declaration.span
    margin = len(span.line_text) - len(span.line_text.lstrip())
    first, *rest = span.text.split("\n")
    return "\n".join([first, *(line[:margin].lstrip() + line[margin:] for line in rest)])


def lender(book: Rulebook, entry: Entry) -> str | None:
    source = entry.span.source
    return None if any(source is own for own in book.sources) else source.name.partition("/")[0]


def written_nodes(node: object) -> Iterator[syntax.Node]:
    """A piece of syntax and all that is written inside it."""
    if isinstance(node, syntax.Node):
        yield node
        node = tuple(getattr(node, field.name) for field in fields(node))
    if isinstance(node, dict):
        node = tuple(node.values())
    for part in node if isinstance(node, tuple) else ():
        yield from written_nodes(part)


class _Describer:
    def __init__(self, program: Program, graph: Graph) -> None:
        self.book, self.settings = program.book, program.settings
        self.graph, self.entries = graph, graph.text.entries

    def describe(self, entry: Entry) -> Definition:
        written, rule = entry.syntax, self.graph.rules.get(entry.id)
        table = self.graph.schema.tables.get(entry.table or "")
        keys = rule.keys if rule else table.keys if table else [key.text for key in written.keys]
        setting = entry.kind in SETTING_KINDS
        return Definition(
            id=entry.id,
            kind=entry.kind,
            name=entry.name,
            called=written.words("called"),
            description=entry.description,
            section=entry.section,
            cite=entry.cite,
            version=entry.version,
            keys=list(keys),
            type=self._type(entry),
            value=written.body.span.text if setting and written.body else None,
            set_to=self.settings.set.get(entry.name) if setting else None,
            limit=next((limit for limit in _LIMITS if limit in written.attributes), None),
            source=source_of(written),
            place=str(entry.span),
            borrowed_from=lender(self.book, entry),
            attached_to=self._owners(entry),
            uses=[id for id in dict.fromkeys(self._uses(entry)) if id in self.entries],
            history=self._histories[entry.id],
        )

    def _type(self, entry: Entry) -> str | None:
        if entry.syntax.type:
            return " ".join(entry.syntax.type.span.text.split())
        if entry.kind not in SETTING_KINDS:
            return None
        kind = self.graph.rules[entry.id].type
        return kind.unit.name or {"clock": "time_of_day"}.get(kind.kind, kind.kind)

    def _owners(self, entry: Entry) -> list[str]:
        targets = [name.text for name in entry.syntax.targets]
        if entry.kind == "input":
            return [f"table:{entry.table}"]
        if entry.kind in CLAUSE_KINDS:
            return [name if name in self.entries else f"clause:{name}" for name in targets]
        if entry.kind == "note":
            others = (each for each in self.entries.values() if each.kind != "note")
            return [each.id for each in others if each.name in targets]
        return []

    def _uses(self, entry: Entry) -> Iterator[str]:
        """A function is compiled into its callers, so only the syntax shows it."""
        formals = {name.text for name, _ in entry.syntax.formals}
        for node in written_nodes((entry.syntax.condition, entry.syntax.unless, entry.syntax.body)):
            if isinstance(node, syntax.Call) and self._is(node.function.text, "function"):
                yield node.function.text
            elif entry.kind == "function" and isinstance(node, syntax.Name):
                yield from [] if node.text in formals else self._values_named(node.text)
        if not (rule := self.graph.rules.get(entry.id)):
            return
        for part in descendants(rule.formula, *([rule.outcome] if rule.outcome else [])):
            match part:
                case Ref(name=name) | RuleRows(name=name) if name not in rule.clauses:
                    yield name
                case Lookup(input=read):
                    yield f"{read.table}.{read.name}"
                case HasRow(table=table) | TableRows(table=table):
                    yield f"table:{table}"

    def _is(self, id: str, kind: str) -> bool:
        return id in self.entries and self.entries[id].kind == kind

    def _values_named(self, name: str) -> list[str]:
        return [name, *(each.id for each in self.graph.text.of_kind("input") if each.name == name)]

    @cached_property
    def _histories(self) -> dict[str, list[Change]]:
        return histories(self.book, self.graph.text.versions)


def histories(book: Rulebook, applied: tuple[str, ...]) -> dict[str, list[Change]]:
    """Every change that any version makes, by the definition that it is aimed at."""
    found: dict[str, list[Change]] = {}
    known: dict[str, dict[str, Entry]] = {}
    later = [name for name in book.versions if name not in applied]
    for version in map(book.version, [*applied, *later]):
        for entry in version.changes:
            namesakes = known.setdefault(entry.name, {})
            aimed = _aimed_at(entry, list(namesakes.values())) or entry
            namesakes.setdefault(aimed.id, aimed)
            found.setdefault(aimed.id, []).append(_change(entry, version.name in applied))
    return found


def _aimed_at(change: Entry, namesakes: list[Entry]) -> Entry | None:
    if change.kind != "repeal":
        namesakes = [e for e in namesakes if change.syntax.amends and e.kind == change.kind]
    places = {change.table, *(name.text for name in change.syntax.targets)} - {None}
    placed = [e for e in namesakes if places & {e.table, *(t.text for t in e.syntax.targets)}]
    return next(iter(placed or namesakes), None)


def _change(entry: Entry, applied: bool) -> Change:
    written = entry.syntax
    return Change(
        version=entry.version,
        action="repealed" if entry.kind == "repeal" else "amended" if written.amends else "added",
        applied=applied and written.words("status") != "rejected",
        item=written.words("item"),
        because=written.words("because"),
        docket=written.words("docket"),
        sheet=written.words("sheet"),
        status=written.words("status"),
        source=source_of(written),
        place=str(entry.span),
    )
