"""Builds calendar expressions from the few operations that the evaluators know."""

from __future__ import annotations

from fractions import Fraction

from engine.model import types
from engine.model.expressions import AsOf, Cases, Const, Expr, Op, Ref, Round
from engine.model.periods import DAY, INSTANT, Period
from engine.model.types import NUMBER, Type
from engine.model.walk import descendants

_MIDNIGHT = Const(types.CLOCK, 0)


def number(value: int | Fraction) -> Const:
    return Const(NUMBER, Fraction(value))


def plus(left: Expr, right: Expr | int) -> Expr:
    operand = number(right) if isinstance(right, int) else right
    return Op(Type(left.type.kind, left.type.unit), "+", (left, operand))


def whole(value: Expr, step: int = 1) -> Expr:
    return Round(value.type, value, Fraction(step), "down")


def grain(moment: Expr) -> Period:
    """The period that a time or a date stands for."""
    return moment.type.period or (DAY if moment.type.kind == "date" else INSTANT)


def period_of(moment: Expr, period: Period) -> Expr:
    """The key of the period that holds a time or a date; of a longer period, its first."""
    kind = types.period_type(period)
    if moment.type.period == period:
        return moment
    if isinstance(moment, Op) and moment.operator == "floor" and grain(moment).fits_in(period):
        return period_of(moment.operands[0], period)
    if period.seconds:
        return Op(kind, "floor", (start_of(moment), number(period.seconds)))
    day = moment if moment.type.kind == "date" else Op(kind, "day", (moment,))
    if not period.months:
        return day if day.type == kind else Op(kind, "+", (day, number(0)))
    return Op(kind, "month_start", (whole(month_number(day), period.months),))


def month_number(day: Expr) -> Expr:
    return Op(NUMBER, "month_number", (day,))


def shifted(key: Expr, count: int) -> Expr:
    period = grain(key)
    if period.months:
        return Op(key.type, "month_start", (plus(month_number(key), count * period.months),))
    return Op(key.type, "+", (key, number(count * (period.seconds or 1))))


def start_of(moment: Expr) -> Expr:
    return at(moment, _MIDNIGHT) if moment.type.kind == "date" else moment


def end_of(key: Expr) -> Expr:
    return start_of(shifted(key, 1))


def at(day: Expr, clock: Expr) -> Expr:
    return Op(types.TIME, "at", (day, clock))


def months_later(day: Expr, months: Expr) -> Expr:
    """The same day of a later month, or that month's last if it is shorter."""
    now = month_number(day)
    then = plus(now, whole(months))
    first, target, after = (Op(types.DATE, "month_start", (m,)) for m in (now, then, plus(then, 1)))
    same_day = plus(target, Op(NUMBER, "-", (day, first)))
    return Op(types.DATE, "min", (same_day, plus(after, -1)))


def cyclic_name(count: Expr, names: tuple[str, ...]) -> Expr:
    kind = Type("choice", choices=names)
    place = Op(NUMBER, "-", (count, whole(count, len(names))))
    cases = tuple(
        (Op(types.YES_NO, "=", (place, number(index))), Const(kind, name))
        for index, name in enumerate(names[:-1])
    )
    return Cases(kind, cases, Const(kind, names[-1]))


def on_its_day(moment: Expr, value: Expr) -> Expr:
    """A value under the text in force at a moment. Bare data is the same under any text."""
    if grain(moment).months or not any(
        isinstance(n, Ref) for n in descendants(value, stop=(AsOf,))
    ):
        return value
    return AsOf(value.type, period_of(moment, DAY), value)


def over_its_period(key: Expr, value: Ref, in_force_at: str | None) -> Expr:
    """A monthly or yearly rule under the text that governs the whole period."""
    first, last = period_of(key, DAY), plus(shifted(key, 1), -1)
    if in_force_at:
        return AsOf(value.type, first if in_force_at == "start" else last, value)
    return AsOf(value.type, first, value, through=last)
