"""Views of the data: with some cells changed, or with a guard on what was not read."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from engine.data.dataset import Dataset
from engine.data.store import Hint, KeyValues, Location, Store
from engine.exact.trace import Datum
from engine.graph.rules import Rule
from engine.model.types import Value
from grammar.problems import Problem

Changes = Mapping[Datum, Value]

_MOST_LISTED = 20_000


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


class NotReadError(Exception):
    """The answer needs rows that were not read."""


@dataclass
class ExcerptStore(StoreView):
    """Guards data whose tables by period were read only in part.

    Those in `by_time` have every name's rows `within` a span, and the rest `only` one name's.
    """

    only: Mapping[str, Value]
    within: tuple[int, int] | None = None
    by_time: Collection[str] = ()

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        keys = dict(zip(self.schema.tables[table].keys, key, strict=True))
        period = self.schema.period_among(keys)
        span = self.schema.calendar.span(period, int(keys[period.name])) if period else None
        self._guard(table, Hint(keys, span))
        return self.base.row(table, key)

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        self._guard(table, hint)
        found = list(self.base.keys(table, hint))
        if table in self.by_time and len(found) > _MOST_LISTED:
            raise NotReadError  # So many rows are quicker in SQL, which needs whole tables.
        return found

    def names(self, key: str) -> list[Value]:
        raise NotReadError

    def span(self) -> tuple[int, int]:
        raise NotReadError

    def _guard(self, table: str, asked: Hint) -> None:
        keys = self.schema.tables[table].keys
        if not (self.has(table) and (period := self.schema.period_among(keys))):
            return
        if self.within and table in self.by_time:
            first, end = self.within
            # A period that starts before the span asked for may still reach into it.
            if not asked.span or asked.span[0] - period.seconds < first or asked.span[1] > end:
                raise NotReadError
        elif any(key in keys and asked.keys.get(key) != name for key, name in self.only.items()):
            raise NotReadError


def notes_on(store: Store) -> list[Problem]:
    """What was noticed while the data was read."""
    return dataset.notes if (dataset := _beneath(store)) else []


def unexpected_givens(store: Store, rules: Iterable[Rule]) -> list[Rule]:
    """Those of some rules that the data gives. A table may be meant for prices, not for charges."""
    found, dataset = {}, _beneath(store)
    for rule in rules:
        table = store.givens.get(rule.id)
        filled = dataset and table and rule.id in dataset.facts.tables[table].columns
        if table and filled and (rule.party or rule.id not in store.schema.tables[table].givens):
            found[rule.id] = rule
    return list(found.values())


def _beneath(store: Store) -> Dataset | None:
    while isinstance(store, StoreView):
        store = store.base
    return store if isinstance(store, Dataset) else None
