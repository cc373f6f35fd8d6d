"""A rulebook compiled under some settings: one rule graph for each stretch of trading days."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.graph import calendar
from engine.graph.compiler import compile_text
from engine.graph.references import at_keys
from engine.graph.rules import SETTING_KINDS, Graph, Rule
from engine.model.expressions import (
    AsOf,
    Expr,
    JoinedRows,
    Key,
    ProjectedRows,
    Ref,
    Rows,
    RuleRows,
    SplitRows,
    TableRows,
    UnionRows,
)
from engine.model.periods import DAY, FIRST_DAY, LAST_DAY
from engine.model.schema import Input, Schema, Table
from engine.model.walk import Fingerprints, descendants
from engine.versions.rulebook import Rulebook
from engine.versions.settings import Settings
from engine.versions.timeline import timeline
from grammar.problems import Problems, did_you_mean, error


@dataclass(frozen=True, eq=False)
class Era:
    first_day: int
    graph: Graph


@dataclass(frozen=True, eq=False)
class Program:
    book: Rulebook
    settings: Settings
    eras: tuple[Era, ...]
    _fingerprint: Fingerprints = field(default_factory=Fingerprints)
    _texts: dict[tuple[str, Era], object] = field(default_factory=dict)

    def era_on(self, day: int) -> Era | None:
        index = bisect_right(self.eras, day, key=lambda era: era.first_day)
        return self.eras[index - 1] if index else None

    def last_era_with(self, id: str) -> Era:
        return next((era for era in reversed(self.eras) if id in era.graph.rules), self.eras[-1])

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """The latest form of every rule that is ever in force."""
        return {id: rule for era in self.eras for id, rule in era.graph.rules.items()}

    @cached_property
    def schema(self) -> Schema:
        """Every table and input that is ever in force, so that data is read once."""
        keys = {name: key for era in self.eras for name, key in era.graph.schema.keys.items()}
        tables: dict[str, Table] = {}
        for era in self.eras:
            for table in era.graph.schema.tables.values():
                tables[table.name] = _merged(tables.get(table.name, table), table)
        return replace(self.eras[-1].graph.schema, keys=keys, tables=tables)

    def rule(self, name: str) -> Rule:
        """The rule that a user means by a name; failing that, the clause or check."""
        for id in (name, f"clause:{name}", f"check:{name}"):
            if id in self.rules:
                return self.rules[id]
        help = did_you_mean(name, {rule.name for rule in self.rules.values()})
        if any(each.name == name for each in self.schema.inputs()):
            help = f"`{name}` is an input"
        elif versions := [
            version.name
            for version in self.book.versions.values()
            if any(change.name == name and change.kind != "repeal" for change in version.changes)
        ]:
            help = f"it is in version `{versions[0]}`, which this job does not use"
        raise error(f"there is no rule `{name}`", help=help)

    def on_its_day(self, rule: Rule, value: Expr | None = None) -> Expr:
        """A rule (or a value beside it) at its own keys, under the text of its own period."""
        keys = tuple(Key(self.schema.keys[key].type, key) for key in rule.keys)
        own = at_keys(self.schema, rule, keys)
        period = self.schema.period_among(rule.keys)
        if isinstance(own, AsOf):
            return AsOf(value.type, own.day, value) if value else own
        if not period:
            return value or own
        day = calendar.period_of(keys[rule.keys.index(period.name)], DAY)
        return AsOf((value or own).type, day, value or own)

    def row_sources(self, name: str, era: Era) -> list[tuple[Era, Rows, int, int]]:
        """Where a rule's rows come from: each text, with the first and last day that it decides."""
        period = self.schema.period_among(self.rules[name].keys)
        always = (FIRST_DAY, LAST_DAY)
        if not period:
            spans = {era: always}
        elif period.months:
            spans = dict.fromkeys(self.eras, always)
        else:
            # Rows before the first text are kept, so that they are refused and not dropped.
            edges = [FIRST_DAY, *(each.first_day for each in self.eras[1:]), LAST_DAY + 1]
            spans = {each: (edges[i], edges[i + 1] - 1) for i, each in enumerate(self.eras)}
        rules = {each: each.graph.rules.get(name) for each in spans}
        return [
            (each, rule.rows, *spans[each]) for each, rule in rules.items() if rule and rule.rows
        ]

    def row_tables(self, rows: Rows) -> set[str]:
        """The tables whose rows these are."""
        match rows:
            case TableRows(table=table):
                return {table}
            case RuleRows(name=name):
                forms = (era.graph.rules.get(name) for era in self.eras)
                parts = [rule.rows for rule in forms if rule and rule.rows]
            case UnionRows():
                parts = list(rows.parts)
            case JoinedRows():
                parts = [rows.left, rows.right]
            case ProjectedRows(source=source) | SplitRows(source=source):
                parts = [source]
            case _:
                lists = (self.schema.list_of(self.schema.keys[key].type) for key in rows.keys)
                return {table for table in lists if table}
        return set().union(*map(self.row_tables, parts))

    def has_rows_in(self, rows: Rows, supplied: Callable[[str], bool]) -> bool:
        tables = (self.schema.tables[name] for name in self.row_tables(rows))
        return all(table.may_be_absent or supplied(table.name) for table in tables)

    def unsettled_days(self, as_of: AsOf) -> list[int]:
        """The days that must not fall inside the period of a monthly or yearly rule."""
        if not as_of.through or not isinstance(as_of.operand, Ref):
            return []
        return [self.eras[0].first_day, *self.change_days(as_of.operand.name)]

    def change_days(self, name: str) -> list[int]:
        """The days on which a rule, or something that it reads under the same text, changes."""
        pairs = zip(self.eras, self.eras[1:], strict=False)
        return [
            new.first_day for old, new in pairs if self._text(name, old) != self._text(name, new)
        ]

    def _text(self, name: str, era: Era) -> object:
        if (name, era) not in self._texts:
            rule = era.graph.rules.get(name)
            nodes = descendants(rule.meaning, stop=(AsOf,)) if rule else []
            used = tuple(self._text(node.name, era) for node in nodes if isinstance(node, Ref))
            self._texts[name, era] = self._fingerprint.number((rule and rule.meaning, used))
        return self._texts[name, era]

    def reachable(self, names: Iterable[str]) -> list[Rule]:
        """Every form of the named rules and of all that they use."""
        seen: dict[str, list[Rule]] = {}
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen[name] = [e.graph.rules[name] for e in self.eras if name in e.graph.rules]
                waiting += [used for rule in seen[name] for used in rule.uses]
        return [rule for forms in seen.values() for rule in forms]

    @property
    def first_day(self) -> int | None:
        return self.eras[0].first_day if self.eras[0].first_day > FIRST_DAY else None


def compile_program(book: Rulebook, settings: Settings | None = None) -> Program:
    settings = settings or Settings()
    texts = timeline(book, settings)
    settable = {entry.name for _, text in texts for entry in text.of_kind(*SETTING_KINDS)}
    settable |= {each.name.text for each in book.declared("assume")}
    problems, eras = Problems(), []
    for name in settings.set.keys() - settable:
        homes = [
            v.name
            for v in book.versions.values()
            for c in v.changes
            if c.name == name and c.kind in SETTING_KINDS
        ]
        help = f"it is in version `{homes[0]}`" if homes else did_you_mean(name, settable)
        raise error(f"there is no parameter or reading `{name}` in force to set", help=help)
    for day, text in texts:
        with problems.gathering():
            eras.append(Era(day, compile_text(book, text, settings.set)))
    problems.raise_if_any()
    program = Program(book, settings, tuple(eras))
    for era in eras:
        for rule in era.graph.rules.values():
            _refuse_new_shape(rule, program.rules[rule.id])
    return program


def _refuse_new_shape(old: Rule, new: Rule) -> None:
    """One result has one set of columns, whatever the day."""
    shapes = [(rule.keys, rule.type.kind, rule.type.unit.dimension) for rule in (old, new)]
    if shapes[0] != shapes[1] and old.kind in ("rule", "check", "gap", *SETTING_KINDS):
        raise error(
            f"`{new.name}` has other keys or another type than it had at {old.entry.span}",
            new.entry.span,
            "repeal it, and give the new rule a new name",
        )


def _merged(old: Table, new: Table) -> Table:
    if old.keys != new.keys:
        raise error(f"table `{new.name}` changes its keys", help="give the new table a new name")
    inputs = {name: _widened(old.inputs.get(name, each), each) for name, each in new.inputs.items()}
    return replace(new, inputs=old.inputs | inputs)


def _widened(old: Input, new: Input) -> Input:
    """An input that accepts whatever either version of it does."""
    if replace(old.type, choices=()) != replace(new.type, choices=()):
        message = f"input `{new.name}` changes from {old.type} to {new.type}"
        raise error(
            message, help="give the new input a new name, so that old data keeps its meaning"
        )
    choices = tuple(dict.fromkeys(old.type.choices + new.type.choices))
    lows, highs = (old.at_least, new.at_least), (old.at_most, new.at_most)
    return replace(
        new,
        type=replace(new.type, choices=choices),
        at_least=None if None in lows else min(lows),  # type: ignore[type-var]
        at_most=None if None in highs else max(highs),  # type: ignore[type-var]
    )
