"""What is known of stored tables without reading them. Plans are sized and folded by it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from engine.model.schema import Schema
from engine.plan.nodes import Storage

ROW_NUMBER = "#row"


@dataclass(frozen=True)
class ColumnFacts:
    """An integer column holds counts of `quantum`, each a multiple of `factor`."""

    storage: Storage
    quantum: Fraction = Fraction(1)
    low: int = 0
    high: int = 0
    factor: int = 1
    blanks: bool = False
    listed: bool = False


@dataclass(frozen=True)
class TableFacts:
    """A column that is absent or wholly blank has no facts.

    A `complete` table has a row for every listed name in every period from its first to its last.
    """

    rows: int
    columns: dict[str, ColumnFacts]
    complete: bool = False


@dataclass(frozen=True)
class Facts:
    schema: Schema
    tables: dict[str, TableFacts]
    givens: dict[str, str]

    def span(self) -> tuple[int, int]:
        edges: list[int] = []
        for name, table in self.tables.items():
            period = self.schema.period_among(self.schema.tables[name].keys)
            if period and table.rows:
                column = table.columns[period.name]
                edges += self.schema.calendar.span(period, column.low)
                edges += self.schema.calendar.span(period, column.high)
        return min(edges, default=0), max(edges, default=0)


def stored_name(table: str) -> str:
    return "data_" + sql_safe(table)


def sql_safe(name: str) -> str:
    """Names differ by case in rules but not in SQL."""
    return "".join(f"^{letter.lower()}" if letter.isupper() else letter for letter in name)
