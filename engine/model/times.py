"""Reads dates and times from text, refusing a local time that is not exactly one instant."""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

from engine.model.periods import FIRST_DAY, LAST_DAY, Calendar, day_number


class UnreadableError(ValueError):
    """Text that is no value of the wanted type. `reason` completes a sentence about the text."""

    def __init__(self, reason: str, help: str | None = None) -> None:
        super().__init__(reason)
        self.reason, self.help = reason, help


def read_date(text: str) -> int:
    try:
        return _in_range(date.fromisoformat(text))
    except UnreadableError:
        raise
    except ValueError:
        raise UnreadableError("is not a date", "write it as 2024-07-31") from None


def read_time(text: str, calendar: Calendar) -> int | Fraction:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        help = "write it as 2024-07-31 23:00, or with its offset, 2024-07-31T23:00-07:00"
        raise UnreadableError("is not a date and time", help) from None
    return instant(moment, calendar)


def instant(moment: datetime, calendar: Calendar) -> int | Fraction:
    _in_range(moment.date())
    if moment.tzinfo is None:
        moment = _localised(moment, calendar)
    since = moment - datetime(1970, 1, 1, tzinfo=UTC)
    seconds = since // timedelta(seconds=1)
    return seconds + Fraction(since.microseconds, 10**6) if since.microseconds else seconds


def _localised(wall: datetime, calendar: Calendar) -> datetime:
    first, second = (wall.replace(tzinfo=calendar.zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        raise UnreadableError(
            f"does not exist in {calendar.zone.key}: the clocks went forward",
            "check the time zone of the data, and write each time with its UTC offset",
        )
    raise UnreadableError(
        f"is ambiguous in {calendar.zone.key}: the clocks went back, so it happened twice",
        f"add the offset: {first.isoformat()} for the first, {second.isoformat()} for the second",
    )


def _in_range(day: date) -> int:
    if not FIRST_DAY <= day_number(day) <= LAST_DAY:
        raise UnreadableError("is outside the years 1900 to 2199")
    return day_number(day)
