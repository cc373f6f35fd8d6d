"""The same question under other facts: a reading switched, a clause ignored, an input changed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from engine.data.store import Hint, KeyValues, Location, Store
from engine.exact.evaluator import Evaluator
from engine.exact.trace import Datum, Step
from engine.explain.tracer import Tracer
from engine.graph.program import Era, Program
from engine.graph.rules import Rule
from engine.model.expressions import Const
from engine.model.types import Value

Changes = Mapping[Datum, Value]


def fixing(program: Program, values: Mapping[str, Value]) -> Program:
    """The program with some readings or clauses, named by id, held at one value."""

    def fixed(rule: Rule) -> Rule:
        value = Const(rule.type, values[rule.id])
        return replace(rule, formula=value, meaning=value, clauses=())

    eras = []
    for era in program.eras:
        rules = {id: fixed(rule) if id in values else rule for id, rule in era.graph.rules.items()}
        eras.append(Era(era.first_day, replace(era.graph, rules=rules)))
    return Program(program.book, program.settings, tuple(eras))


def other_readings(reading: Rule) -> list[Value]:
    assert isinstance(reading.meaning, Const)
    choices: tuple[Value, ...] = reading.type.choices or (True, False)
    return [choice for choice in choices if choice != reading.meaning.value]


def supposing(step: Step, values: Mapping[str, Value]) -> Step:
    old = step.evaluator
    program = fixing(old.program, values)
    era = program.eras[old.program.eras.index(step.era)]
    return replace(step, evaluator=Tracer(program, old.store), era=era)


def with_inputs(step: Step, changes: Changes, kind: type[Evaluator] = Evaluator) -> Step:
    store = ChangedStore(step.evaluator.store, changes)
    return replace(step, evaluator=kind(step.evaluator.program, store))


@dataclass
class StoreView:
    """Passes everything on to another store."""

    base: Store

    def __post_init__(self) -> None:
        self.schema, self.givens = self.base.schema, self.base.givens

    def has(self, table: str) -> bool:
        return self.base.has(table)

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        return self.base.row(table, key)

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        return self.base.keys(table, hint)

    def locate(self, table: str, key: KeyValues | None = None) -> Location | None:
        return self.base.locate(table, key)

    def names(self, key: str) -> list[Value]:
        return self.base.names(key)

    def span(self) -> tuple[int, int]:
        return self.base.span()


@dataclass
class ChangedStore(StoreView):
    """A cell in a row that the data lacks brings that row into being."""

    changes: Changes

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        found = self.base.row(table, key)
        for datum, value in self.changes.items():
            if datum.key == key and datum.input.table == table:
                found = {**(found or {}), datum.input.name: value}
        return found

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        added = [datum.key for datum in self.changes if datum.input.table == table and datum.blank]
        return [*self.base.keys(table, hint), *added]


class OtherNameError(Exception):
    """The answer needs rows that were not read."""


@dataclass
class OneNameStore(StoreView):
    """Guards data whose tables by period were read for only one name of some keys."""

    only: Mapping[str, Value]

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        self._guard(table, dict(zip(self.schema.tables[table].keys, key, strict=True)))
        return self.base.row(table, key)

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        self._guard(table, hint.keys)
        return self.base.keys(table, hint)

    def names(self, key: str) -> list[Value]:
        raise OtherNameError

    def span(self) -> tuple[int, int]:
        raise OtherNameError

    def _guard(self, table: str, asked: Mapping[str, Value]) -> None:
        keys = self.schema.tables[table].keys
        other = any(key in keys and asked.get(key) != name for key, name in self.only.items())
        if other and self.has(table) and self.schema.period_among(keys):
            raise OtherNameError
