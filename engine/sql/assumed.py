"""What SQL for other people's tables takes for granted, and how it reads and tests those tables."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from sqlglot import exp

from engine.data.columns import storage_of
from engine.data.facts import ROW_NUMBER, ColumnFacts, Facts, TableFacts, sql_safe
from engine.model.periods import SECONDS_PER_DAY
from engine.model.schema import Schema
from engine.model.types import Type
from engine.sql.dialects import Dialect

LARGEST_NUMBER = 10**7
MOST_ROWS = 10**10

# Times in the data, such as when an outage was verified, may lie well outside its periods.
_MARGIN_DAYS = 366

_READS = {
    "duckdb": {
        "time": "epoch_us(CAST({} AS TIMESTAMPTZ))",
        "date": "CAST({} AS DATE) - DATE '1970-01-01'",
    },
    "spark": {"time": "unix_micros(CAST({} AS TIMESTAMP))", "date": "unix_date(CAST({} AS DATE))"},
}


@dataclass(frozen=True)
class Assumed:
    """`columns` lists those that each table has. Periods lie from `first_day` to `last_day`."""

    schema: Schema
    columns: Mapping[str, Collection[str]]
    givens: dict[str, str]
    first_day: int
    last_day: int
    dialect: Dialect

    def facts(self) -> Facts:
        tables = {}
        for name, columns in self.columns.items():
            keys = self.schema.tables[name].keys
            found = {column: self._column(name, column) for column in {*keys, *columns}}
            found[ROW_NUMBER] = ColumnFacts("integer", low=0, high=1)
            tables[name] = TableFacts(MOST_ROWS, found)
        return Facts(self.schema, tables, self.givens)

    def _column(self, table: str, column: str) -> ColumnFacts:
        kind, read = (
            self.schema.columns(table)[column],
            self.schema.tables[table].inputs.get(column),
        )
        storage, calendar = storage_of(kind), self.schema.calendar
        if storage != "integer":
            return ColumnFacts(storage, blanks=bool(read))
        margin = _MARGIN_DAYS * bool(read)
        start, end = calendar.at(self.first_day - margin), calendar.at(self.last_day + margin + 1)
        quantum, largest = Fraction(1), LARGEST_NUMBER * kind.unit.scale
        ends: list[Fraction | int] = [-largest, largest]
        if kind.period:
            ends = [calendar.key_at(kind.period, start), calendar.key_at(kind.period, end - 1)]
        elif kind.kind == "number":
            quantum = kind.unit.scale / 10 ** (read.places if read and not kind.key else 0)
        elif kind.kind == "time":
            quantum, ends = Fraction(1, 10**6), [start, end]
        else:
            ends = (
                [0, SECONDS_PER_DAY]
                if kind.kind == "clock"
                else [self.first_day - margin, self.last_day + margin]
            )
        for side, bound in enumerate((read.at_least, read.at_most) if read else ()):
            ends[side] = ends[side] if bound is None else Fraction(bound)
        low, high = math.ceil(ends[0] / quantum), math.floor(ends[1] / quantum)
        return ColumnFacts(storage, quantum, low, high, blanks=bool(read))

    def quoted(self, name: str) -> str:
        return exp.to_identifier(name, quoted=True).sql(self.dialect.name)

    def reading(self, table: str) -> dict[str, str]:
        """SQL for each stored column, from the user's table."""
        found = {}
        for column, kind in self.schema.columns(table).items():
            key = self.schema.keys[column] if column in self.schema.tables[table].keys else None
            default = key.default if key else None
            fallback = exp.convert(
                default if isinstance(default, str | None) else int(default)
            ).sql(self.dialect.name)
            if column in self.columns[table]:
                value = self._read(self.quoted(column), kind, self._column(table, column))
                found[column] = value if default is None else f"COALESCE({value}, {fallback})"
            elif key:
                found[column] = fallback
        return {sql_safe(name): sql for name, sql in found.items()} | {ROW_NUMBER: "1"}

    def _read(self, cell: str, kind: Type, facts: ColumnFacts) -> str:
        reads, text = _READS[self.dialect.name], f"CAST({cell} AS STRING)"
        match kind.kind:
            case "number":
                scale = kind.unit.scale / facts.quantum
                places = len(str(scale)) - 1
                whole = self.dialect.integer_type(max(-facts.low, facts.high) >= 2**63).sql(
                    self.dialect.name
                )
                decimal = f"DECIMAL({max(19, places + 10)}, {places})"
                return f"CAST(CAST({text} AS {decimal}) * {scale} AS {whole})"
            case "time" if kind.period:
                divided = "//" if self.dialect.name == "duckdb" else "DIV"
                return f"{reads['time'].format(cell)} {divided} 1000000"
            case "time" | "date":
                return f"CAST({reads[kind.kind].format(cell)} AS BIGINT)"
            case "clock":
                moment = f"CAST('1970-01-01 ' || {text} AS TIMESTAMP)"
                seconds = f"hour({moment}) * 3600 + minute({moment}) * 60 + second({moment})"
                return f"CAST({seconds} AS BIGINT)"
            case "yes/no":
                return f"CAST({cell} AS BOOLEAN)"
        return f"NULLIF(TRIM({text}), '')"

    def breaches(self, table: str) -> Iterator[tuple[str, str]]:
        """Each thing that must not be so of a stored row, in words and as SQL."""
        keys = self.schema.tables[table].keys
        for column, kind in self.schema.columns(table).items():
            if column not in self.columns[table]:
                continue
            cell, facts = self.quoted(sql_safe(column)), self._column(table, column)
            if column in keys:
                yield f"{column} is blank", f"{cell} IS NULL"
            if facts.storage == "integer":
                yield (
                    f"{column} is out of range",
                    f"{cell} NOT BETWEEN {facts.low} AND {facts.high}",
                )
            if kind.period and kind.period.seconds:
                offsets = self.schema.calendar.offsets(facts.low, facts.high)
                shifts = sorted({offset % kind.period.seconds for _, offset in offsets})
                tests = (f"({cell} + {shift}) % {kind.period.seconds} <> 0" for shift in shifts)
                yield f"{column} is not the start of its period", " AND ".join(tests)
            elif kind.period and kind.period.months:
                starts = self.schema.calendar.keys(
                    kind.period, *(self.schema.calendar.at(d) for d in (facts.low, facts.high + 1))
                )
                yield (
                    f"{column} is not the start of its period",
                    f"{cell} NOT IN ({', '.join(map(str, starts))})",
                )
            if kind.choices:
                choices = ", ".join(f"'{choice}'" for choice in kind.choices)
                yield f"{column} is none of its choices", f"{cell} NOT IN ({choices})"
