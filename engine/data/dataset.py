"""Checked tables in a database, which both evaluators can read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from engine.data.database import Database, quoted, stored_column
from engine.data.facts import ROW_NUMBER, Facts, sql_safe, stored_name
from engine.data.headers import FEED_BITS
from engine.data.raw import RawTable
from engine.data.store import Hint, KeyValues, Location
from engine.data.tables import Steps
from engine.model.periods import SECONDS_PER_DAY
from engine.model.types import Value
from grammar.problems import Problem

_Rows = dict[KeyValues, dict[str, Any]]
_SMALL_TABLE = 5_000


@dataclass
class Dataset:
    """As a `Store`, it reads a day of one name at a time and keeps what it has read."""

    database: Database
    facts: Facts
    raw: dict[str, RawTable] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)
    in_one_pass: set[str] = field(default_factory=set)
    steps: dict[str, Steps] = field(default_factory=dict)
    _slices: dict[object, _Rows] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.schema, self.givens = self.facts.schema, self.facts.givens

    def undeclared_givens(self) -> dict[str, str]:
        """Each rule whose values come in a table that is not declared to carry them."""
        tables = self.schema.tables
        return {rule: at for rule, at in self.givens.items() if rule not in tables[at].givens}

    def has(self, table: str) -> bool:
        return table in self.facts.tables

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        if not self.has(table) or not self.facts.tables[table].rows:
            return None
        keys = dict(zip(self.schema.tables[table].keys, key, strict=True))
        period, day = self.schema.period_among(keys), None
        if period and (start := keys.pop(period.name)) is not None and period.seconds:
            day = int(start) // SECONDS_PER_DAY
        if self.facts.tables[table].rows <= _SMALL_TABLE:
            keys, day = {}, None
        return self._slice(table, tuple(keys.items())[:1], day).get(key)

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        if not self.has(table) or not self.facts.tables[table].rows:
            return []
        keys = self.schema.tables[table].keys
        period = self.schema.period_among(keys)
        fixed = tuple((key, hint.keys[key]) for key in keys if key in hint.keys)[:1]
        if not (period and period.seconds and hint.span):
            return self._slice(table, fixed, None)
        stored, at = self.facts.tables[table].columns[period.name], keys.index(period.name)
        first = max(stored.low, hint.span[0] - period.seconds + 1)
        last = min(stored.high, hint.span[1] - 1)
        days = range(first // SECONDS_PER_DAY, last // SECONDS_PER_DAY + 1)
        found = (key for day in days for key in self._slice(table, fixed, day))
        return [key for key in found if first <= int(key[at]) <= last]

    def locate(
        self, table: str, key: KeyValues | None = None, column: str | None = None
    ) -> Location | None:
        """`column` matters where a mapping fills one row from several lines, or converts it."""
        if table not in self.raw:
            return None
        row = None if key is None else (self.row(table, key) or {}).get(ROW_NUMBER)
        if row is not None and column and table in self.origins:
            sql = f'FROM {self.origins[table]} WHERE "#row" = {int(row)}'
            if sql_safe(column) in self.database.types_of(f"({sql})"):
                own = self.database.one(f"SELECT {stored_column(column)} {sql}")[0]
                row = row if own is None else own
        if row is None:
            return self.raw[table].locate()
        steps = self.steps.get(table, {}).get((int(row) >> FEED_BITS, column or ""), ())
        return replace(self.raw[table].locate(int(row)), steps=steps)

    def names(self, key: str) -> list[Value]:
        found: set[Value] = set()
        for table, facts in self.facts.tables.items():
            for column in facts.columns.keys() & self.schema.columns_naming(table, key):
                cell, scale = stored_column(column), facts.columns[column].quantum
                sql = (
                    f"SELECT DISTINCT {cell} FROM {quoted(stored_name(table))} WHERE {cell} NOTNULL"
                )
                found |= {
                    v if isinstance(v, str) else v * scale for (v,) in self.database.query(sql)
                }
        return sorted(found)

    def span(self) -> tuple[int, int]:
        return self.facts.span()

    def _slice(self, table: str, fixed: tuple[tuple[str, Value], ...], day: int | None) -> _Rows:
        if (table, fixed, day) not in self._slices:
            self._slices[table, fixed, day] = self._read(table, fixed, day)
        return self._slices[table, fixed, day]

    def _read(self, table: str, fixed: tuple[tuple[str, Value], ...], day: int | None) -> _Rows:
        keys, facts = self.schema.tables[table].keys, self.facts.tables[table].columns
        tests = [f"{stored_column(key)} = ?" for key, _ in fixed]
        if day is not None and (period := self.schema.period_among(keys)):
            start = day * SECONDS_PER_DAY
            tests.append(
                f"{stored_column(period.name)} BETWEEN {start} AND {start + SECONDS_PER_DAY - 1}"
            )
        found = self.database.query(
            f"SELECT {', '.join(map(stored_column, facts))} FROM {quoted(stored_name(table))} "
            f"WHERE {' AND '.join(tests) or 'true'}",
            *(value if isinstance(value, str) else int(value) for _, value in fixed),
        )
        kinds = self.schema.columns(table)
        quanta: dict[str, Fraction] = {
            name: column.quantum
            for name, column in facts.items()
            if name in kinds and (kinds[name].kind == "number" or column.quantum != 1)
        }
        rows: _Rows = {}
        for cells in found:
            row = dict(zip(facts, cells, strict=True))
            row |= {
                name: row[name] * each for name, each in quanta.items() if row[name] is not None
            }
            rows[tuple(row[key] for key in keys)] = row
        return rows
