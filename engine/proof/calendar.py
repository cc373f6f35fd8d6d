"""The calendar as Z3 sees it.

For proofs, clock changes and the lengths of months are unknowns of which only true things are
assumed. For witnesses they are the real ones, over a few years.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import cache

import z3

from engine.model.periods import (
    SECONDS_PER_DAY,
    Calendar,
    Period,
    day_number,
    month_number,
    month_start,
)
from engine.proof import terms as t
from engine.proof.terms import Term

OPERATORS = ("floor", "day", "clock", "at", "month_number", "month_start")

_HOUR = 3600
_KNOWN_YEARS = (day_number(date(1995, 1, 1)), day_number(date(2040, 1, 1)))


def floor(value: Term, step: Fraction | int = 1) -> Term:
    size = t.number(step)
    return z3.ToReal(z3.ToInt(z3.simplify(value / size))) * size


@cache
def _offsets(calendar: Calendar, first_day: int, last_day: int) -> list[tuple[int, int]]:
    return calendar.offsets(first_day * SECONDS_PER_DAY, last_day * SECONDS_PER_DAY)


@cache
def _usual_offsets(calendar: Calendar) -> list[int]:
    days = range(*_KNOWN_YEARS, 30)
    return sorted({calendar.offset(day * SECONDS_PER_DAY) for day in days})


class CalendarTheory:
    """`days` are those that the rules name; a concrete calendar covers them."""

    def __init__(
        self, calendar: Calendar, facts: list[Term], concrete: bool, days: Sequence[int]
    ) -> None:
        self.calendar, self.facts, self.concrete = calendar, facts, concrete
        near = [day + shift for day in days for shift in range(-400, 401, 20)]
        self._months = sorted({month_number(day) for day in near})
        self._starts: dict[int, tuple[Term, Term]] = {}
        self._known: dict[object, tuple[Sequence[Term], Term]] = {}
        offsets = _usual_offsets(calendar)
        self._shift = offsets[0] % _HOUR
        self._regular = all(offset % _HOUR == self._shift for offset in offsets)

    def nth(self, period: Period, count: Term) -> Term:
        """The key of a period, from a whole number."""
        if period.months:
            return self.apply("month_start", [count * period.months])
        if not period.seconds:
            return count
        if not self._regular:
            return self._floor(count, period.seconds)
        return count * period.seconds - self._shift % period.seconds

    def apply(self, operator: str, operands: Sequence[Term]) -> Term:
        identity = (operator, *t.identities(operands))
        if identity not in self._known:
            self._known[identity] = operands, self._apply(operator, *operands)
        return self._known[identity][1]

    def _apply(self, operator: str, first: Term, second: Term = None) -> Term:
        match operator:
            case "floor":
                return self._floor(first, int(second.as_fraction()))
            case "day":
                return floor((first + self._offset(first)) / SECONDS_PER_DAY)
            case "clock":
                local = floor(first) + self._offset(first)
                return local - self.apply("day", [first]) * SECONDS_PER_DAY
            case "at":
                wall = floor(first) * SECONDS_PER_DAY + floor(second)
                if self.concrete:
                    return wall - self._offset(wall - _usual_offsets(self.calendar)[0])
                return wall - self._any_offset("wall offset", wall)
            case "month_start":
                return self._month_start(z3.simplify(floor(first)))
        for month, start in self._starts.values():
            if z3.simplify(first).eq(start):
                return month
        month = z3.ToReal(t.applied("month of", [floor(first)], z3.IntSort()))
        self.facts += [self._month_start(month) <= first, first < self._month_start(month + 1)]
        return month

    def _floor(self, time: Term, seconds: int) -> Term:
        shift = t.number(self._shift % seconds) if self._regular else self._offset(time)
        return z3.simplify(floor(time + shift, seconds) - shift)

    def _offset(self, time: Term) -> Term:
        if not self.concrete:
            return self._any_offset("offset", time)
        offset = t.number(self.calendar.offset(month_start(self._months[0]) * SECONDS_PER_DAY))
        for month in self._months:
            for since, each in _offsets(self.calendar, month_start(month), month_start(month + 1)):
                if each != self.calendar.offset(since - 1):
                    offset = t.choose(time >= since, t.number(each), offset)
        return offset

    def _any_offset(self, name: str, time: Term) -> Term:
        offsets = _usual_offsets(self.calendar)
        if len(offsets) == 1:
            return t.number(offsets[0])
        offset = t.applied(name, [time], z3.RealSort())
        self.facts.append(t.any_of(*(t.equal(offset, t.number(each)) for each in offsets)))
        return offset

    def _month_start(self, month: Term) -> Term:
        (identity,) = t.identities([month])
        if identity not in self._starts:
            start = z3.ToReal(t.applied("month start", [month], z3.IntSort()))
            if self.concrete:
                pairs = ((t.number(each), t.number(month_start(each))) for each in self._months)
                self.facts.append(t.any_of(*(t.same_keys((month, start), pair) for pair in pairs)))
            for other, its_start in () if self.concrete else self._starts.values():
                months, days = month - other, start - its_start
                self.facts.append(
                    t.implies(months >= 0, (days >= 28 * months) & (days <= 31 * months))
                )
                self.facts.append(
                    t.implies(months <= 0, (days <= 28 * months) & (days >= 31 * months))
                )
            self._starts[identity] = month, start
        return self._starts[identity][1]
