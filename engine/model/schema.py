"""The data that a rulebook asks for: keys, tables and inputs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.model.faults import Fault, FaultKind
from engine.model.periods import Calendar, Period
from engine.model.types import Type, Value
from engine.model.units import Units

DEFAULT_PLACES = 6


@dataclass(frozen=True)
class KeySpec:
    """`type.key` differs from `name` for a role, such as a `sink` that is a `node`."""

    name: str
    type: Type
    default: Value | None = None
    listed_in: str | None = None


@dataclass(frozen=True)
class Input:
    name: str
    table: str
    type: Type
    default: Value | None = None
    optional: bool = False
    at_least: Value | None = field(default=None, compare=False)
    at_most: Value | None = field(default=None, compare=False)
    places: int = field(default=DEFAULT_PLACES, compare=False)
    description: str | None = field(default=None, compare=False)
    cite: str | None = field(default=None, compare=False)
    called: str | None = field(default=None, compare=False)
    controllable: bool = field(default=False, compare=False)

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    @property
    def fault(self) -> Fault:
        """What using the input gives where it has neither a value nor a default."""
        kind = FaultKind.ABSENT if self.optional else FaultKind.MISSING
        return Fault(kind, f"{self.table}.{self.name}")


@dataclass(frozen=True)
class Table:
    """`givens` names the rules whose values users are expected to bring in this table."""

    name: str
    keys: tuple[str, ...]
    inputs: dict[str, Input] = field(default_factory=dict)
    givens: tuple[str, ...] = ()
    description: str | None = None
    optional: bool = False

    @property
    def required(self) -> bool:
        """Whether the table's rows are the facts themselves, not exceptions to defaults."""
        return not self.inputs or any(each.required for each in self.inputs.values())

    @property
    def has_own_rows(self) -> bool:
        """A table that only carries given values says nothing of which rows there are."""
        return self.required and bool(self.inputs or not self.givens)

    @property
    def may_be_absent(self) -> bool:
        return self.optional or not self.required

    @property
    def fault(self) -> Fault:
        return Fault(FaultKind.MISSING, f"{self.name}.")


@dataclass(frozen=True)
class Schema:
    calendar: Calendar
    units: Units
    keys: dict[str, KeySpec]
    tables: dict[str, Table]

    def period_among(self, keys: Iterable[str]) -> Period | None:
        periods = (self.keys[key].type.period for key in keys)
        return next((period for period in periods if period), None)

    def inputs(self) -> list[Input]:
        return [each for table in self.tables.values() for each in table.inputs.values()]

    def inputs_named(self, name: str) -> list[Input]:
        return self._inputs_by.get(("name", name), [])

    def links_to(self, key: str) -> list[Input]:
        return self._inputs_by.get(("key", key), [])

    @cached_property
    def _inputs_by(self) -> dict[tuple[str, str | None], list[Input]]:
        found: dict[tuple[str, str | None], list[Input]] = defaultdict(list)
        for each in self.inputs():
            found["name", each.name].append(each)
            found["key", each.type.key].append(each)
        return dict(found)

    def tables_per(self, keys: Iterable[str]) -> list[Table]:
        return self._tables_by_keys.get(frozenset(keys), [])

    @cached_property
    def _tables_by_keys(self) -> dict[frozenset[str], list[Table]]:
        found: dict[frozenset[str], list[Table]] = {}
        for table in self.tables.values():
            found.setdefault(frozenset(table.keys), []).append(table)
        return found

    def columns(self, table: str) -> dict[str, Type]:
        """A table's keys, then its inputs."""
        found = self.tables[table]
        keys = {key: self.keys[key].type for key in found.keys}
        return keys | {each.name: each.type for each in found.inputs.values()}

    def columns_naming(self, table: str, key: str) -> list[str]:
        wanted = self.keys[key].type.key
        return [name for name, kind in self.columns(table).items() if kind.key == wanted]

    def list_of(self, kind: Type) -> str | None:
        """The table that lists every name of a type."""
        return self.keys[kind.key].listed_in if kind.key else None

    def with_given(self, table: str, keys: tuple[str, ...], rule: str, kind: Type) -> Schema:
        """The schema with a column for a rule's given values, in a new table if need be."""
        old = self.tables.get(table, Table(table, keys))
        column = Input(rule, table, kind, optional=True)
        return replace(
            self, tables=self.tables | {table: replace(old, inputs=old.inputs | {rule: column})}
        )
