"""Reads the rows of an example, and fills in the keys that they leave out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from itertools import product

from engine.data.cells import starting_period
from engine.data.store import KeyValues
from engine.graph.literals import typed_literal
from engine.model.periods import Period, day_number
from engine.model.schema import Schema
from engine.model.times import UnreadableError
from engine.model.types import Type, Value
from grammar import syntax
from grammar.problems import error

USUAL_DAY = day_number(date(2024, 1, 15))
_NOON = 12 * 3600

Cells = dict[str, syntax.Node]


def is_word(node: syntax.Node, word: str) -> bool:
    return isinstance(node, syntax.Name) and node.text == word


def rows_of(example: syntax.Declaration, expected: bool) -> list[tuple[syntax.Grid, Cells]]:
    grids = [grid for grid in example.grids if grid.expected == expected]
    for grid in grids:
        for index, name in enumerate(grid.columns):
            if name in grid.columns[:index]:
                help = "for several rows, write `(COLUMNS) (ROW) (ROW)`"
                raise error(f"`{name.text}` is listed twice", name.span, help)
    return [
        (g, {n.text: cell for n, cell in zip(g.columns, row, strict=True)})
        for g in grids
        for row in g.rows
    ]


@dataclass
class Universe:
    """The values that each key takes in one example. A bare `10:20` is on the example's day."""

    schema: Schema
    day: int = USUAL_DAY
    named: dict[str, dict[Value, None]] = field(default_factory=dict)

    def value(self, node: syntax.Node, kind: Type, name: str) -> Value:
        calendar = self.schema.calendar
        if kind.kind == "time" and isinstance(node, syntax.Clock):
            found: Value = calendar.at(self.day, node.minutes * 60)
        else:
            found = typed_literal(self.schema, node, kind, f"`{name}`").value
        try:
            if kind.period and kind.period.seconds:
                starting_period(Fraction(found), kind.period, calendar)
            elif (
                kind.period
                and calendar.key_at(kind.period, calendar.at(int(found), _NOON)) != found
            ):
                raise UnreadableError(f"is not the first day of a {kind.period.name}")
        except UnreadableError as bad:
            raise error(f"`{node.span.text}` {bad.reason}", node.span, bad.help) from None
        return found

    def mention(self, key: str, value: Value) -> None:
        self.named.setdefault(key, {})[value] = None

    def values(self, key: str) -> list[Value]:
        spec = self.schema.keys[key]
        if spec.type.period:
            return self._periods(spec.type.period)
        if spec.default is not None:
            return [spec.default]
        if key in self.named:
            return list(self.named[key])
        if spec.type.kind == "number":
            return [Fraction(1)]
        return [spec.type.choices[0] if spec.type.choices else key.upper()]

    def keys(self, keys: Sequence[str], cells: Cells) -> Iterator[KeyValues]:
        """A key that a row leaves out takes every value that it has in the example."""
        return product(*(self._in_row(key, cells) for key in keys))

    def _in_row(self, key: str, cells: Cells) -> list[Value]:
        kind, calendar = self.schema.keys[key].type, self.schema.calendar
        if key in cells and not is_word(cells[key], "absent"):
            return [self.value(cells[key], kind, key)]
        own = self.schema.period_among(name for name in cells if name in self.schema.keys)
        if not kind.period or not own:
            return self.values(key)
        start, end = calendar.span(
            own, int(self.value(cells[own.name], self.schema.keys[own.name].type, own.name))
        )
        inside = [
            v for v in self.values(key) if start <= calendar.span(kind.period, int(v))[0] < end
        ]
        return inside or [calendar.key_at(kind.period, start)]

    def _periods(self, wanted: Period) -> list[Value]:
        """Those named, and those that hold a shorter one; else the first of each longer one."""
        calendar = self.schema.calendar
        periods = [period for key in self.named if (period := self.schema.keys[key].type.period)]
        chosen = [period for period in periods if period.fits_in(wanted)] or [
            period
            for period in periods
            if not any(o.fits_in(period) for o in periods if o != period)
        ]
        starts = [
            calendar.span(period, int(value))[0]
            if period.seconds
            else calendar.at(int(value), _NOON)
            for period in chosen
            for value in self.named[period.name]
        ]
        return [
            *dict.fromkeys(
                calendar.key_at(wanted, t) for t in starts or [calendar.at(self.day, _NOON)]
            )
        ]
