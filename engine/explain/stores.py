"""Views of the data: with some cells changed, or with a guard on what was not read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from engine.data.store import Hint, KeyValues, Location, Store
from engine.exact.trace import Datum
from engine.model.types import Value

Changes = Mapping[Datum, Value]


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

    def locate(
        self, table: str, key: KeyValues | None = None, column: str | None = None
    ) -> Location | None:
        return self.base.locate(table, key, column)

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
