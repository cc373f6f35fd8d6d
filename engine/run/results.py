"""A table of results, still in the database."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from engine.data.database import Database, quoted
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model import types
from engine.model.periods import Calendar
from engine.model.rounding import decimal_places
from engine.model.types import Type, Value
from engine.model.units import DOLLARS
from engine.run.outputs import Planned
from grammar import syntax

Row = tuple[Value | None, ...]

_PAGE = 100_000


@dataclass(frozen=True)
class ResultColumn:
    """`sql` gives counts of `quantum`. A number is written with at least `places` places."""

    name: str
    type: Type
    sql: str
    quantum: Fraction = Fraction(1)
    places: int = 0

    def value(self, stored: Any) -> Value | None:
        if stored is None or isinstance(stored, bool | str):
            return stored
        exact: Fraction = stored * self.quantum
        return exact if self.type.kind == "number" or exact.denominator > 1 else int(exact)


@dataclass(frozen=True)
class Result:
    """`relation` is SQL. `keys` ends with `from` and `to` if a value with no period varies."""

    rule: Rule
    database: Database
    calendar: Calendar
    relation: str
    keys: tuple[ResultColumn, ...]
    values: tuple[ResultColumn, ...]

    @property
    def columns(self) -> tuple[ResultColumn, ...]:
        return self.keys + self.values

    @property
    def order(self) -> str:
        return ", ".join(f"{key.sql} NULLS FIRST" for key in self.keys) or "1"

    @cached_property
    def count(self) -> int:
        return int(self.database.one(f"SELECT count(*) FROM {self.relation}")[0])

    def rows(self, limit: int | None = None, order: str | None = None) -> Iterator[Row]:
        """In order of their keys, unless `order` gives SQL to sort by first."""
        columns = ", ".join(column.sql for column in self.columns) or "1"
        sorting = ", ".join(filter(None, [order, self.order]))
        sql = f"SELECT {columns} FROM {self.relation} ORDER BY {sorting}"
        with self.database.connection.cursor() as cursor:
            cursor.execute(sql if limit is None else f"{sql} LIMIT {limit}")
            while page := cursor.fetchmany(_PAGE):
                for row in page:
                    yield tuple(c.value(cell) for c, cell in zip(self.columns, row, strict=False))

    def largest(self, limit: int) -> list[Row]:
        return list(self.rows(limit, f"abs({self.values[0].sql}) DESC NULLS LAST"))

    def where(self, test: str) -> Result:
        return replace(self, relation=f"(FROM {self.relation} WHERE {test})")

    def totals(self, by: Sequence[str] = ()) -> Result:
        """A number summed over all keys but those named."""
        keys, value = tuple(key for key in self.keys if key.name in by), self.values[0].sql
        columns = [*(key.sql for key in keys), f"coalesce(sum({value}), 0) AS {value}"]
        relation = f"(SELECT {', '.join(columns)} FROM {self.relation} GROUP BY ALL)"
        return replace(self, relation=relation, keys=keys, values=self.values[:1])


def result_of(program: Program, database: Database, planned: Planned) -> Result:
    """A rule's values, blank where absent; or the rows that a check found, with what it shows."""
    rule, schema = planned.rule, program.schema
    keys = [ResultColumn(key, schema.keys[key].type, f"key{i}") for i, key in enumerate(rule.keys)]
    named = [(rule.name, rule.type), *((name, expr.type) for name, expr in rule.shown)]
    values = [
        ResultColumn(name, kind, f"value{index}", quantum, places_of(program, name, kind))
        for index, ((name, kind), quantum) in enumerate(zip(named, planned.quanta, strict=True))
    ]
    blanked = "* REPLACE (CASE WHEN fault IS NULL THEN value0 END AS value0)"
    relation = f"(SELECT {blanked} FROM {quoted(planned.rows.name)})"
    if rule.kind in ("check", "gap"):
        relation, values = f"(FROM {quoted(planned.rows.name)} WHERE fault IS NULL)", values[1:]
    result = Result(rule, database, schema.calendar, relation, tuple(keys), tuple(values))
    return result if schema.period_among(rule.keys) else _dated(program, planned, result)


def places_of(program: Program, name: str, kind: Type) -> int:
    """Money has two places at least, and a rounded value those of its step."""
    rule = program.rules.get(name)
    rounding = rule.entry.syntax.value("rounded to") if rule else None
    step = rounding.step if isinstance(rounding, syntax.Rounding) else None
    stated = decimal_places(step.number) if isinstance(step, syntax.Amount) and not step.unit else 0
    return max(min(stated or 0, 2), 2 * (kind.unit == DOLLARS))


def _dated(program: Program, planned: Planned, result: Result) -> Result:
    """Joins the texts under which a row is the same, and dates the rows if any differs."""
    if len(program.eras) == 1:
        return result
    firsts = [era.first_day for era in program.eras]
    lasts = dict(zip(firsts, [*(day - 1 for day in firsts[1:]), "NULL"], strict=True))
    starts = ", ".join(
        str(e.first_day if program.first_day or e is not program.eras[0] else "NULL")
        for e in planned.eras
    )
    ends = ", ".join(str(lasts[era.first_day]) for era in planned.eras)
    same = ", ".join(column.sql for column in result.columns) or "1 = 1"
    stretch = f"era - row_number() OVER (PARTITION BY {same} ORDER BY era) AS stretch"
    relation = (
        f"(SELECT {same}, count(*) AS texts, "
        f"[{starts}][min(era) + 1] AS first_day, [{ends}][max(era) + 1] AS last_day "
        f"FROM (SELECT *, {stretch} FROM {result.relation}) GROUP BY {same}, stretch)"
    )
    dated = replace(result, relation=relation)
    if not dated.where(f"texts < {len(program.eras)}").count:
        return dated
    span = (
        ResultColumn("from", types.DATE, "first_day"),
        ResultColumn("to", types.DATE, "last_day"),
    )
    return replace(dated, keys=result.keys + span)
