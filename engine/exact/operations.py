"""Each operation on plain values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from engine.exact.failure import FaultError
from engine.model.faults import Fault, FaultKind
from engine.model.periods import CALENDAR_RANGES, Calendar, month_number, month_start
from engine.model.types import Value


def divide(top: Any, bottom: Any) -> Fraction:
    if not bottom:
        raise FaultError(Fault(FaultKind.DIVISION_BY_ZERO))
    return Fraction(top) / Fraction(bottom)


_PLAIN: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "negative": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "in": lambda value, *options: value in options,
    "not": operator.not_,
}

_CALENDAR: dict[str, Callable[..., int]] = {
    "floor": Calendar.floor,
    "day": Calendar.day_of,
    "clock": Calendar.clock,
    "at": Calendar.at,
    "month_number": lambda _, day: month_number(day),
    "month_start": lambda _, month: month_start(month),
}


def apply(calendar: Calendar, name: str, operands: list[Any]) -> Value:
    if name in _PLAIN:
        result: Value = _PLAIN[name](*operands)
        return result
    whole = [math.floor(operand) for operand in operands]
    first, last = CALENDAR_RANGES[name]
    if not first <= whole[0] <= last:
        raise FaultError(Fault(FaultKind.TOO_LARGE))
    return _CALENDAR[name](calendar, *whole)


def combine(function: str, values: list[Any], weights: list[Any]) -> Value:
    match function:
        case "sum":
            return sum(values, Fraction(0))
        case "count":
            return Fraction(len(values))
        case "any":
            return any(values)
        case "all":
            return all(values)
        case "same":
            return len(set(values)) < 2
    if not values:
        raise FaultError(Fault(FaultKind.ABSENT))
    if function == "average":
        return divide(sum(map(operator.mul, values, weights)), sum(weights))
    extreme: Value = min(values) if function == "min" else max(values)
    return extreme
