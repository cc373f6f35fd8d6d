"""Reads one value from text, as it stands in a data file or on a command line."""

from __future__ import annotations

import re
from fractions import Fraction

from engine.data.feeds import DateOrder
from engine.data.moments import epoch_seconds, read_clock, read_day, read_moment
from engine.data.numbers import NumberReader
from engine.data.stamps import TRUTHS, StampReader
from engine.data.titles import plain
from engine.model.periods import SECONDS_PER_DAY, Calendar, Period, day_number, to_date
from engine.model.times import UnreadableError
from engine.model.types import Type, Value
from engine.model.units import Units
from grammar.problems import did_you_mean

_UNITS = Units()


def read_value(text: str, kind: Type, calendar: Calendar, order: DateOrder | None = None) -> Value:
    """In base units, and not yet rounded. Raises `UnreadableError`."""
    match kind.kind:
        case "number":
            return _number(text, kind)
        case "yes/no":
            if text.lower() not in TRUTHS:
                raise UnreadableError("is neither yes nor no")
            return TRUTHS[text.lower()]
        case "choice":
            return _choice(text, kind)
        case "time":
            return starting_period(StampReader(calendar.zone, order)(text), kind.period, calendar)
        case "date":
            return _date(text, kind.period, calendar, order)
        case "clock":
            seconds = read_clock(text).total_seconds()
            if seconds % 1 or seconds == SECONDS_PER_DAY:
                raise UnreadableError("is not a time of day", "write it as 17:30")
            return int(seconds)
    return text


def starting_period(time: int | Fraction, period: Period | None, calendar: Calendar) -> Value:
    if period and (start := calendar.key_at(period, int(time))) != time:
        help = (
            f"a period is named by its start: this one began at {calendar.local(start):%H:%M}. "
            "Intervals of another length need a mapping with `time.length`"
        )
        raise UnreadableError(f"is not the start of one `{period.name}`", help)
    return time


def _number(text: str, kind: Type) -> Fraction:
    if re.search(r"^[^.]*,[0-9]{3}[^.,]*$", text) and text.count(",") == 1:
        raise UnreadableError("could have a decimal comma", "write it with no comma")
    number = NumberReader(kind.unit, _UNITS)(text)
    if kind.key and number.denominator > 1:
        raise UnreadableError("is not a whole number")
    return number


def _choice(text: str, kind: Type) -> str:
    alike = [choice for choice in kind.choices if plain(choice) == plain(text)]
    if text not in kind.choices and len(alike) != 1:
        raise UnreadableError(f"is not {kind}", did_you_mean(text, kind.choices))
    return text if text in kind.choices else alike[0]


def _date(text: str, period: Period | None, calendar: Calendar, order: DateOrder | None) -> int:
    months = period.months if period else 0
    if months and re.fullmatch(r"[0-9]{4}-[0-9]{2}" if months == 1 else r"[0-9]{4}", text):
        text = f"{text}-01-01"[:10]
    elif months == 1 and re.fullmatch(r"[A-Za-z]{3,9}[ -][0-9]{4}", text):
        text = f"1 {text}"
    wall = read_moment(text, order, "date").wall
    if wall.tzinfo and not calendar.clock(int(epoch_seconds(wall))):
        text = wall.astimezone(calendar.zone).date().isoformat()
    day = day_number(read_day(text, order))
    if period and months:
        first = to_date(calendar.key_at(period, calendar.at(day, 43_200)))
        if day_number(first) != day:
            raise UnreadableError(f"is not the first day of a {period.name}", f"write {first}")
    return day
