"""Solves for the values of one input at which a rule has a wanted value.

Between the points at which some comparison changes sides, a rule takes one path. So the input's
line is cut at those points, each found by fitting the comparison's two sides just beside a probe,
until no piece holds another. Pieces are then judged, and replayed through the plain evaluator.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from engine.exact.evaluator import Keys
from engine.exact.trace import Datum, Step
from engine.explain.stores import Changes
from engine.explain.variants import Variant, with_inputs
from engine.graph.program import Era
from engine.model import expressions as ex
from engine.model.periods import CALENDAR_RANGES
from engine.model.rounding import round_to
from engine.model.types import Value

Goal = Callable[[Value | None], bool]

_NUDGE = Fraction(1, 10**30)
_MOST_PROBES = 60
_COMPARISONS = ("<", "<=", ">", ">=", "=", "!=", "in", "min", "max")


@dataclass(frozen=True)
class Range:
    """An end that is None has no limit. An end that is `open` is itself outside."""

    low: Fraction | None
    high: Fraction | None
    low_open: bool = False
    high_open: bool = False

    def holds(self, value: Fraction) -> bool:
        above = self.low is None or value > self.low or (value == self.low and not self.low_open)
        below = (
            self.high is None or value < self.high or (value == self.high and not self.high_open)
        )
        return above and below

    def nearest(self, value: Fraction, step: Fraction) -> Fraction:
        """The closest value inside, for an input that moves in steps."""
        if self.low is not None and value <= self.low:
            return self.low + step * self.low_open
        if self.high is not None and value >= self.high:
            return self.high - step * self.high_open
        return value


class _Watcher(Variant):
    """Leaves numbers unrounded, and records how far each comparison is from changing sides."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.margins: dict[object, Fraction] = {}
        self.stepped: dict[object, Value] = {}

    def value(self, expr: ex.Expr, keys: Keys, era: Era) -> Value:
        if isinstance(expr, ex.Round) and expr.type.kind == "number" and expr.mode != "down":
            return self.value(expr.operand, keys, era)
        found = super().value(expr, keys, era)
        if isinstance(expr, ex.Aggregate) and not self.reach.affects(expr):
            return found
        place = (expr, era, *keys.values())
        if isinstance(expr, ex.Aggregate) and expr.function in ("min", "max", "same"):
            self._watch_rows(expr, keys, era, found)
        elif isinstance(expr, ex.Op) and expr.operands[0].type.ordered:
            if expr.operator in (*_COMPARISONS, "abs"):
                sides = self.values(expr.operands, keys, era)
                self._watch(place, [*sides, 0] if expr.operator == "abs" else list(sides))
            elif expr.operator in CALENDAR_RANGES:
                self.stepped[place] = self.value(expr.operands[0], keys, era)
        elif isinstance(expr, ex.Round):
            self.stepped[place] = self.value(expr.operand, keys, era)
        if isinstance(expr, ex.Aggregate):
            self._watch_order(expr, keys, era)
        return found

    def _watch_rows(self, expr: ex.Aggregate, keys: Keys, era: Era, winner: Value) -> None:
        """Only a row that overtakes the winner changes anything."""
        for index, row in enumerate(self.aggregator.members(expr, keys, era)):
            if not expr.where or self.value(expr.where, row, era):
                value = self.value(expr.operand, row, era)
                self._watch((expr, era, *keys.values(), index), [winner, value])

    def _watch_order(self, expr: ex.Aggregate, keys: Keys, era: Era) -> None:
        """Which rows come before this one."""
        if (window := expr.window) and any(map(self.reach.affects, (window.inner, window.outer))):
            own = self.value(window.outer, keys, era)
            peers = self.aggregator.members(replace(expr, window=None), keys, era)
            for index, row in enumerate(peers):
                place = self.value(window.inner, keys | row, era)
                self._watch((expr, era, *keys.values(), "order", index), [own, place])

    def _watch(self, place: tuple[object, ...], sides: list[Value]) -> None:
        numbers = [Fraction(side) for side in sides if not isinstance(side, str)]
        for first, one in enumerate(numbers):
            for second, other in enumerate(numbers[:first]):
                self.margins[*place, first, second] = one - other


def step_of(datum: Datum) -> Fraction:
    """The finest change that the data can hold."""
    kind = datum.input.type
    return kind.unit.scale / 10**datum.input.places if kind.kind == "number" else Fraction(1)


def solve(step: Step, datum: Datum, goal: Goal, fixed: Changes | None = None) -> list[Range]:
    """In order. Empty if there are none, or if the rule bends in a way that cannot be followed."""
    solver = _Solver(step, datum, goal, fixed or {})
    points = solver.turning_points()
    if points is None:
        return []
    ranges: list[Range] = []
    joined = False
    for piece in _pieces(points):
        met = goal(solver.at(_inside(piece), _Watcher).value)
        if met and joined:
            ranges[-1] = replace(ranges[-1], high=piece.high, high_open=piece.high_open)
        elif met:
            ranges.append(piece)
        joined = met
    held = (_as_data_holds(each, datum) for each in ranges)
    return [each for each in held if each and solver.replays(each)]


@dataclass
class _Solver:
    step: Step
    datum: Datum
    goal: Goal
    fixed: Changes

    def at(self, value: Fraction, kind: type[Variant] = Variant) -> Step:
        return with_inputs(self.step, {**self.fixed, self.datum: value}, kind)

    def turning_points(self) -> list[Fraction] | None:
        start = Fraction(self.datum.value or 0)
        points, waiting = [start], [Range(None, start, True, True), Range(start, None, True, True)]
        for _ in range(_MOST_PROBES):
            if not waiting:
                return sorted(points)
            piece = waiting.pop()
            if (roots := self._roots(_inside(piece))) is None:
                return None
            if found := sorted(root for root in roots if piece.holds(root)):
                points += found
                waiting += [
                    Range(*ends, True, True) for ends in pairwise([piece.low, *found, piece.high])
                ]
        return None

    def _roots(self, probe: Fraction) -> set[Fraction] | None:
        """Each margin is fitted as a line, or as one line over another."""
        seen = [self._watch(probe + _NUDGE * index) for index in (1, 2, 3)]
        if seen[0].stepped != seen[2].stepped:
            return None
        roots = set()
        for place, first in seen[0].margins.items():
            second, third = (each.margins.get(place, first) for each in seen[1:])
            if first == second:
                continue
            bend = (2 * second - first - third) / (2 * (third - second))
            slope = second * (1 + bend) - first
            if slope:
                root = probe + _NUDGE * (1 - first / slope)
                if root.denominator > 1 / _NUDGE:
                    return None  # A curve: its fitted root depends on the nudge.
                roots.add(root)
        return roots

    def _watch(self, value: Fraction) -> _Watcher:
        step = self.at(value, _Watcher)
        outcome, watcher = step.value, step.evaluator
        assert isinstance(watcher, _Watcher)
        if isinstance(outcome, Fraction):
            watcher.margins["result"] = outcome
        return watcher

    def replays(self, found: Range) -> bool:
        size = step_of(self.datum)
        middle = round_to(_inside(found), size)
        ends = (found.nearest(end, size) for end in (found.low, found.high) if end is not None)
        tried = [*ends, *[middle] * found.holds(middle)]
        return all(found.holds(value) and self.goal(self.at(value).value) for value in tried)


def _pieces(points: list[Fraction]) -> list[Range]:
    pieces = []
    for low, high in pairwise([None, *points, None]):
        pieces.append(Range(low, high, True, True))
        pieces += [Range(high, high)] * (high is not None)
    return pieces


def _inside(piece: Range) -> Fraction:
    if piece.low is None:
        return Fraction(0) if piece.high is None else piece.high - 1
    return piece.low + 1 if piece.high is None else (piece.low + piece.high) / 2


def _as_data_holds(found: Range, datum: Datum) -> Range | None:
    """Within the input's limits, with each end moved inward to a value that it can take."""
    size, least, most = step_of(datum), datum.input.at_least, datum.input.at_most
    if least is not None and (found.low is None or found.low < Fraction(least)):
        found = replace(found, low=Fraction(least), low_open=False)
    if most is not None and (found.high is None or found.high > Fraction(most)):
        found = replace(found, high=Fraction(most), high_open=False)
    if found.low is not None and found.low % size:
        found = replace(found, low=round_to(found.low, size, "up"), low_open=False)
    if found.high is not None and found.high % size:
        found = replace(found, high=round_to(found.high, size, "down"), high_open=False)
    return found if found.holds(_inside(found)) else None
