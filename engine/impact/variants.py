"""Texts that lie between or beside the old and the new: one change alone, or another reading."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from engine.diff.changes import Change
from engine.diff.excerpts import compile_excerpt
from engine.diff.uses import Uses
from engine.graph.parameters import compile_parameter
from engine.graph.program import Era, Program
from engine.graph.rules import CLAUSE_KINDS, Graph
from engine.model.expressions import Const
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry, Text
from grammar.problems import TariffError


@dataclass
class Part:
    """Changes that are priced together. With no `program`, they do not compile without others."""

    items: list[str]
    changes: list[Change]
    program: Program | None = None


def parts_of(
    old: Program, new: Program, changes: list[Change], rules: Collection[str]
) -> list[Part]:
    """A part for each item of the filing, and for each other change, that bears on some rules."""
    uses = Uses(old.eras[-1].graph, new.eras[-1].graph, {})
    felt = {id for rule in rules for id in (rule, *uses.of(rule))}
    by_name = {change.entry.name: change for change in changes if change.stated}
    parts: dict[object, Part] = {}
    for change in changes:
        if change.stated and change.ids & felt and _acts(change, by_name):
            leader = _leader(change, by_name)
            part = parts.setdefault(leader.item or id(leader), Part([], []))
            part.items, part.changes = [*filter(None, [leader.item])], [*part.changes, change]
    if len(parts) == 1:
        return [Part(part.items, part.changes, new) for part in parts.values()]
    for part in parts.values():
        part.program = _with_only(old, new, part.changes)
    whole = [part for part in parts.values() if part.program]
    if tied := [part for part in parts.values() if not part.program]:
        together = [change for part in tied for change in part.changes]
        items = [item for part in tied for item in part.items]
        whole.append(Part(items, together, _with_only(old, new, together)))
    return sorted(whole, key=lambda part: (not part.items, part.items))


def _holder(change: Change, by_name: dict[str, Change]) -> Change | None:
    """The definition with which a clause came or went."""
    if change.entry.kind not in CLAUSE_KINDS or (change.old and change.new):
        return None
    holder = by_name.get(change.entry.syntax.targets[0].text)
    return holder if holder and holder is not change and holder.verdict == change.verdict else None


def _leader(change: Change, by_name: dict[str, Change]) -> Change:
    holder = _holder(change, by_name)
    return holder if holder and holder.entry.kind in CLAUSE_KINDS else change


def _acts(change: Change, by_name: dict[str, Change]) -> bool:
    """A new rule does nothing until something uses it, but a new clause acts by itself."""
    if change.old and change.new:
        return change.alters
    leader = _leader(change, by_name)
    return leader.entry.kind in CLAUSE_KINDS and not _holder(leader, by_name)


def _with_only(old: Program, new: Program, changes: list[Change]) -> Program | None:
    ids = {id for change in changes for id in change.ids}
    values = {name: value for name, value in old.settings.set.items() if name not in ids}
    values |= {
        name: value
        for name, value in new.settings.set.items()
        if name in ids or name not in old.rules
    }
    eras = []
    for day in sorted({era.first_day for era in old.eras + new.eras}):
        ours, theirs = old.era_on(day), new.era_on(day)
        if ours and theirs:
            try:
                eras.append(Era(day, _mixed_graph(new.book, ours.graph, theirs.graph, ids, values)))
            except TariffError:
                return None
    return Program(new.book, new.settings, tuple(eras))


def _mixed_graph(
    book: Rulebook, old: Graph, new: Graph, ids: set[str], values: dict[str, str]
) -> Graph:
    """Rules refer to one another by name, so only those that the changes touch are compiled."""
    text, uses = _mixed(old.text, new.text, ids), Uses(old, new, {})
    touched = set(ids)
    # Inputs and functions are spelled out in their users.
    while fresh := {*uses.users(touched - old.rules.keys() - new.rules.keys())} - touched:
        touched |= fresh
    part = compile_excerpt(book, text, values, uses, sorted(touched))
    return Graph(text, part.schema, new.rules | old.rules | part.rules)


def _mixed(old: Text, new: Text, ids: set[str]) -> Text:
    """The old text with some changes made, and whatever new definitions they might need."""

    def needed(entry: Entry) -> bool:
        if entry.kind not in CLAUSE_KINDS:
            return entry.kind not in ("check", "gap", "guarantee", "note")
        target = entry.syntax.targets[0].text
        holder = new.entries.get(target) or new.entries.get(f"clause:{target}")
        return bool(holder and holder.id not in old.entries and needed(holder))

    entries = {id: entry for id, entry in old.entries.items() if id in new.entries or id not in ids}
    for id, entry in new.entries.items():
        if id in ids or (id not in old.entries and needed(entry)):
            entries[id] = entry
    kept = {id: e for id, e in entries.items() if e.kind not in ("guarantee", "note")}
    return Text(new.versions, kept)


def other_readings(
    program: Program, rules: Collection[str]
) -> Iterator[tuple[str, str, str, Program]]:
    """Each reading that bears on some rules, its choice, another, and the text under that."""
    reached = {rule.id: rule for rule in program.reachable(rules) if rule.kind == "reading"}
    for id in [id for id in program.rules if id in reached]:
        reading = program.rules[id]
        assert isinstance(reading.meaning, Const)
        value = reading.meaning.value
        chosen = value if isinstance(value, str) else "yes" if value else "no"
        for choice in reading.type.choices or ("yes", "no"):
            if choice != chosen:
                eras = tuple(_read_as(era, id, choice) for era in program.eras)
                yield id, chosen, choice, Program(program.book, program.settings, eras)


def _read_as(era: Era, id: str, choice: str) -> Era:
    graph = era.graph
    reading = graph.rules.get(id)
    if not reading or choice not in (reading.type.choices or ("yes", "no")):
        return era
    rules = graph.rules | {id: compile_parameter(graph.schema, reading.entry, choice)}
    return Era(era.first_day, Graph(graph.text, graph.schema, rules))
