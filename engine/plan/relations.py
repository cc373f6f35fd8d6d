"""Builds relations, and reads values from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from engine.data.facts import ROW_NUMBER, ColumnFacts, Facts
from engine.model.periods import Period
from engine.plan.calendar import calendar_operation
from engine.plan.nodes import (
    Frame,
    Join,
    Measure,
    Points,
    Projection,
    Ranking,
    Relation,
    Scalar,
    Scan,
    Series,
    Union,
)
from engine.plan.scalars import Scalars


@dataclass(frozen=True)
class RowSet:
    relation: Relation
    columns: tuple[Scalar, ...]

    @property
    def empty(self) -> bool:
        return not self.relation.most


class Relations:
    def __init__(self, scalars: Scalars, facts: Facts) -> None:
        self.s, self.facts = scalars, facts
        self._left_of: dict[Relation, RowSet] = {}

    def _with_columns(self, relation: Relation, models: Sequence[Sequence[Scalar]]) -> RowSet:
        relation = self.s.shared(relation)
        columns = (self.s.like("column", (), (relation, i), m, False) for i, m in enumerate(models))
        return RowSet(relation, tuple(columns))

    def points(self, rows: Sequence[Sequence[int | str]], width: int) -> RowSet:
        constants = tuple(tuple(map(self.s.constant, row)) for row in rows)
        models = [[row[index] for row in constants] for index in range(width)]
        return self._with_columns(Points(len(rows), constants), models)

    def single(self) -> RowSet:
        return self.points([()], 0)

    def series(self, first: int, last: int, step: int) -> RowSet:
        relation = Series(max(0, (last - first) // step + 1), first, step)
        return self._with_columns(relation, [[self.s.constant(first), self.s.constant(last)]])

    def periods(self, period: Period, start: int, end: int) -> RowSet:
        """The periods that overlap a span of time."""
        calendar = self.facts.schema.calendar
        if start >= end or period.months:
            return self.points([[key] for key in calendar.keys(period, start, end)], 1)
        first, last = calendar.key_at(period, start), calendar.key_at(period, end - 1)
        if period.dated:
            return self.series(first, last, 1)
        offsets = [offset for _, offset in calendar.offsets(first, end)]
        step = math.gcd(period.seconds, *(offset - offsets[0] for offset in offsets))
        times = self.series(first, last, step)
        if step == period.seconds:
            return times
        operands = [times.columns[0], self.s.constant(period.seconds)]
        return self.project(times, [calendar_operation(self.s, calendar, "floor", operands)])

    def scan(self, table: str) -> RowSet:
        keys = self.facts.schema.tables[table].keys
        if not (scan := self._scan(table)):
            return self.points([], len(keys))
        columns = self.facts.tables[table].columns
        return RowSet(
            scan, tuple(self._stored("column", (), scan, key, columns[key], False) for key in keys)
        )

    def _scan(self, table: str) -> Scan | None:
        facts = self.facts.tables.get(table)
        if not facts or not facts.rows:
            return None
        return self.s.shared(Scan(facts.rows, table, self.facts.schema.tables[table].keys))

    def _stored(
        self,
        name: str,
        keys: Sequence[Scalar],
        scan: Scan,
        column: str,
        facts: ColumnFacts,
        may_miss: bool,
    ) -> Scalar:
        nullable = may_miss or facts.blanks
        scalar = Scalar(
            name,
            tuple(keys),
            (scan, column),
            facts.storage,
            facts.low,
            facts.high,
            nullable,
            facts.listed,
        )
        return self.s.shared(scalar)

    def lookup(
        self, table: str, column: str, keys: Sequence[Scalar]
    ) -> tuple[Scalar, Scalar, Fraction]:
        """Whether a cell is blank or has no row; its count; and the quantum that it counts."""
        s, scan = self.s, self._scan(table)
        facts = self.facts.tables[table].columns.get(column) if scan else None
        if not scan or not facts or any(key.null for key in keys):
            return s.true, s.null, Fraction(1)
        if keys and tuple(keys) == self.scan(table).columns:
            cell = self._stored("column", (), scan, column, facts, False)
        else:
            schema = self.facts.schema
            is_list = len(keys) == 1 and schema.keys[scan.keys[0]].listed_in == table
            sure = not keys or (is_list and keys[0].listed and not keys[0].nullable)
            sure = sure or self._in_complete(table, keys) is s.true
            cell = self._stored("fetch", keys, scan, column, facts, not sure)
        return (
            s.is_null(cell),
            s.divide(cell, s.constant(facts.factor)),
            facts.quantum * facts.factor,
        )

    def has_row(self, table: str, keys: Sequence[Scalar]) -> Scalar:
        return self._in_complete(table, keys) or self.s.negation(
            self.lookup(table, ROW_NUMBER, keys)[0]
        )

    def _in_complete(self, table: str, keys: Sequence[Scalar]) -> Scalar | None:
        """Whether a complete table has a row, which takes no join. None if that cannot be told."""
        s, facts = self.s, self.facts.tables.get(table)
        if not facts or not facts.complete or any(key.nullable for key in keys):
            return None
        tests = []
        for name, key in zip(self.facts.schema.tables[table].keys, keys, strict=True):
            column = facts.columns[name]
            if column.storage == "integer":
                tests += [
                    s.compare(">=", key, s.constant(column.low)),
                    s.compare("<=", key, s.constant(column.high)),
                ]
            elif not key.listed:
                return None
        return s.all(*tests)

    def project(
        self,
        rows: RowSet,
        columns: Sequence[Scalar],
        keep: Scalar | None = None,
        distinct: bool = True,
    ) -> RowSet:
        """Leaves out the rows that fail `keep` or have a null."""
        implied = [self.s.negation(self.s.is_null(column)) for column in columns]
        kept = self.s.only_if(keep if keep and keep not in implied else self.s.true, self.s.one)
        if rows.empty or kept.null or any(column.null for column in columns):
            return self.points([], len(columns))
        if kept.constant and tuple(columns) == rows.columns and not isinstance(rows.relation, Scan):
            return rows
        stored = (*columns, *[kept] * (kept.nullable or not columns))
        relation = Projection(rows.relation.most, rows.relation, stored, distinct)
        return self._with_columns(relation, [[column] for column in columns])

    def union(self, parts: Sequence[RowSet], width: int) -> RowSet:
        real = list(dict.fromkeys(part for part in parts if not part.empty))
        if len(real) < 2:
            return real[0] if real else self.points([], width)
        if not width:
            return self.single()
        relations = tuple(self._numbered(part).relation for part in real)
        union = Union(sum(each.most for each in relations), relations, width)
        return self._with_columns(union, [[part.columns[i] for part in real] for i in range(width)])

    def join(self, left: RowSet, right: RowSet, on: Sequence[tuple[int, int]] = ()) -> RowSet:
        widths = len(left.columns), len(right.columns)
        if left.empty or right.empty:
            return self.points([], sum(widths))
        sides = self._numbered(left).relation, self._numbered(right).relation
        join = Join(sides[0].most * sides[1].most, *sides, widths, tuple(on))
        joined = self._with_columns(join, [[column] for column in left.columns + right.columns])
        self._left_of[joined.relation] = left
        return joined

    def covering(self, rows: RowSet, wanted: Sequence[Scalar]) -> tuple[RowSet, dict[Scalar, int]]:
        """Distinct rows that include every combination of some scalars, and where each is in them.

        Those that came from the left of a join are taken from there, so that aggregates inside
        aggregates all run over one relation.
        """
        columns, left = list(dict.fromkeys(wanted)), self._left_of.get(rows.relation)
        origins = dict(zip(rows.columns, left.columns, strict=False)) if left else {}
        if left and all(column in origins for column in columns):
            columns.sort(key=rows.columns.index)
            found, at = self.covering(left, [origins[column] for column in columns])
            return found, {column: at[origins[column]] for column in columns}
        return self.project(rows, columns), {column: at for at, column in enumerate(columns)}

    def _numbered(self, rows: RowSet) -> RowSet:
        return self.project(rows, rows.columns, distinct=False)

    def measure(
        self,
        rows: RowSet,
        keys: Sequence[Scalar],
        function: str,
        operand: Scalar,
        at: Sequence[Scalar],
        frame: Frame | Ranking | None = None,
    ) -> Scalar:
        """A measure over `rows` grouped by `keys`, read where those equal `at`, or else null."""
        s = self.s
        if rows.empty or any(scalar.null for scalar in (operand, *keys, *at)):
            return s.null
        measure = s.shared(Measure(rows.relation, tuple(keys), function, operand, frame))
        models = [s.one, s.constant(rows.relation.most)] if function == "rank" else [operand]
        if function == "sum":
            ends = (
                end * count
                for end in (operand.low, operand.high)
                for count in (1, rows.relation.most)
            )
            models = [s.constant(max(-s.limit, min(s.limit, end))) for end in ends]
        return s.like("fetch", at, (measure, None), models, True)
