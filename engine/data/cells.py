"""Reads one value from text, as it stands in a data file or on a command line."""

from __future__ import annotations

import re
from fractions import Fraction

from engine.model.periods import Calendar, Period, day_number, to_date
from engine.model.times import UnreadableError, read_date, read_time
from engine.model.types import Type, Value
from grammar.problems import did_you_mean

_NUMBER = re.compile(r"[+-]?([0-9]{1,40}\.?[0-9]{0,400}|\.[0-9]{1,400})([eE][+-]?[0-9]{1,3})?")
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")
_TRUTHS = {"yes": True, "y": True, "true": True, "1": True}
_TRUTHS |= {"no": False, "n": False, "false": False, "0": False}


def read_value(text: str, kind: Type, calendar: Calendar) -> Value:
    """In base units, and not yet rounded. Raises `UnreadableError`."""
    match kind.kind:
        case "number":
            return _number(text, kind)
        case "yes/no":
            if text.lower() not in _TRUTHS:
                raise UnreadableError("is neither yes nor no")
            return _TRUTHS[text.lower()]
        case "choice":
            if text not in kind.choices:
                raise UnreadableError(f"is not {kind}", did_you_mean(text, kind.choices))
        case "time":
            return starting_period(read_time(text, calendar), kind.period, calendar)
        case "date":
            return _date(text, kind.period, calendar)
        case "clock":
            if not (found := _CLOCK.fullmatch(text)):
                raise UnreadableError("is not a time of day", "write it as 17:30")
            return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
    return text


def starting_period(time: int | Fraction, period: Period | None, calendar: Calendar) -> Value:
    if period and (start := calendar.key_at(period, int(time))) != time:
        help = f"a period is named by its start: this one began at {calendar.local(start):%H:%M}"
        raise UnreadableError(f"is not the start of one `{period.name}`", help)
    return time


def _number(text: str, kind: Type) -> Fraction:
    if not _NUMBER.fullmatch(text):
        raise UnreadableError("is not a number")
    number = Fraction(text)
    if abs(number) >= 10**18:
        raise UnreadableError("is too large: a number may have 18 digits before the point")
    if kind.key and number.denominator > 1:
        raise UnreadableError("is not a whole number")
    return number * kind.unit.scale


def _date(text: str, period: Period | None, calendar: Calendar) -> int:
    months = period.months if period else 0
    if months and re.fullmatch(r"[0-9]{4}-[0-9]{2}" if months == 1 else r"[0-9]{4}", text):
        text = f"{text}-01-01"[:10]
    day = read_date(re.sub(r"[ T]00:00(:00)?$", "", text))
    if period and months:
        first = to_date(calendar.key_at(period, calendar.at(day, 43_200)))
        if day_number(first) != day:
            raise UnreadableError(f"is not the first day of a {period.name}", f"write {first}")
    return day
