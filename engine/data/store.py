"""What the reference evaluator needs from data, and the simplest thing that provides it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from engine.model.schema import Schema
from engine.model.types import Value

KeyValues = tuple[Value, ...]


@dataclass(frozen=True)
class Hint:
    """Rows without these keys, or outside this span of time, may be left out."""

    keys: Mapping[str, Value] = field(default_factory=dict)
    span: tuple[int, int] | None = None


@dataclass(frozen=True)
class Location:
    """`steps` say how a value was made from what stands there, if it is not just that."""

    file: str
    line: int | None = None
    sheet: str | None = None
    counted_in: str = "line"
    column: str | None = None
    steps: tuple[str, ...] = ()

    def __str__(self) -> str:
        sheet = f", sheet {self.sheet}" if self.sheet else ""
        line = f", {self.counted_in} {self.line}" if self.line else ""
        column = f", column {self.column}" if self.column else ""
        steps = f" ({'; '.join(self.steps)})" if self.steps else ""
        return f"{self.file}{sheet}{line}{column}{steps}"


class Store(Protocol):
    """`schema` has the rulebook's tables, and one for each file that holds only a rule's values.

    `givens` says in which table each given rule has its column.
    """

    schema: Schema
    givens: dict[str, str]

    def has(self, table: str) -> bool: ...

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None: ...

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]: ...

    def locate(
        self, table: str, key: KeyValues | None = None, column: str | None = None
    ) -> Location | None: ...

    def names(self, key: str) -> list[Value]:
        """Every value that the data has for a key."""

    def span(self) -> tuple[int, int]:
        """From the start of the data's first period to the end of its last."""


@dataclass
class MemoryStore:
    """Tables written out by hand, as in an example."""

    schema: Schema
    tables: dict[str, dict[KeyValues, dict[str, Value | None]]] = field(default_factory=dict)
    givens: dict[str, str] = field(default_factory=dict)

    def has(self, table: str) -> bool:
        return table in self.tables

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        return self.tables.get(table, {}).get(key)

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        return self.tables.get(table, {})

    def locate(
        self, table: str, key: KeyValues | None = None, column: str | None = None
    ) -> Location | None:
        return None

    def names(self, key: str) -> list[Value]:
        found: set[Value | None] = set()
        for name, rows in self.tables.items():
            keys = self.schema.tables[name].keys
            for column in self.schema.columns_naming(name, key):
                for values, row in rows.items():
                    found.add(values[keys.index(column)] if column in keys else row.get(column))
        return sorted(name for name in found if name is not None)

    def span(self) -> tuple[int, int]:
        edges: list[int] = []
        for name, rows in self.tables.items():
            keys = self.schema.tables[name].keys
            if period := self.schema.period_among(keys):
                for values in rows:
                    edges += self.schema.calendar.span(period, int(values[keys.index(period.name)]))
        return min(edges, default=0), max(edges, default=0)
