"""Periods and the calendar. A time is seconds since 1970 UTC; a date is days since 1970."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from functools import cache
from zoneinfo import ZoneInfo

SECONDS_PER_DAY = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Period:
    """Up to an hour, a period is keyed by the time it starts; from a day up, by its first date."""

    name: str
    seconds: int = 0
    months: int = 0

    @property
    def dated(self) -> bool:
        return not self.seconds

    def fits_in(self, other: Period) -> bool:
        if other.seconds:
            return bool(self.seconds) and other.seconds % self.seconds == 0
        return self.months <= other.months


INSTANT = Period("instant", seconds=1)
HOUR = Period("hour", seconds=3600)
DAY = Period("day")
MONTH = Period("month", months=1)
YEAR = Period("year", months=12)


def day_number(day: date) -> int:
    return (day - _EPOCH.date()).days


def to_date(day: int) -> date:
    return _EPOCH.date() + timedelta(days=day)


def month_number(day: int) -> int:
    found = to_date(day)
    return found.year * 12 + found.month - 1


def month_start(month: int) -> int:
    return day_number(date(month // 12, month % 12 + 1, 1))


FIRST_DAY = day_number(date(1900, 1, 1))
LAST_DAY = day_number(date(2199, 12, 31))

# What each calendar operation accepts as its first operand.
_TIMES = (FIRST_DAY * SECONDS_PER_DAY, (LAST_DAY + 1) * SECONDS_PER_DAY)
_DAYS = (FIRST_DAY - 1, LAST_DAY + 1)
CALENDAR_RANGES = {
    "floor": _TIMES,
    "day": _TIMES,
    "clock": _TIMES,
    "at": _DAYS,
    "month_number": _DAYS,
    "month_start": (month_number(FIRST_DAY) - 1, month_number(LAST_DAY) + 1),
}


@dataclass(frozen=True)
class Calendar:
    zone: ZoneInfo

    def local(self, time: int | Fraction) -> datetime:
        utc = _EPOCH.replace(tzinfo=UTC) + timedelta(microseconds=int(time * 10**6))
        return utc.astimezone(self.zone)

    def offset(self, time: int) -> int:
        return _seconds(self.local(time).utcoffset())

    def day_of(self, time: int | Fraction) -> int:
        return day_number(self.local(time).date())

    def clock(self, time: int) -> int:
        return (time + self.offset(time)) % SECONDS_PER_DAY

    def floor(self, time: int, seconds: int) -> int:
        return time - self.clock(time) % seconds

    def at(self, day: int, clock: int = 0) -> int:
        """The first time at which the wall clock reads so; a skipped time is read as unchanged."""
        wall = _EPOCH + timedelta(days=day, seconds=clock)
        return day * SECONDS_PER_DAY + clock - _seconds(self.zone.utcoffset(wall))

    def key_at(self, period: Period, time: int) -> int:
        """The key of the period that holds a time."""
        if period.seconds:
            return self.floor(time, period.seconds)
        day = self.day_of(time)
        if not period.months:
            return day
        return month_start(month_number(day) // period.months * period.months)

    def span(self, period: Period, key: int) -> tuple[int, int]:
        """When a period starts, and when the next does."""
        if period.seconds:
            return key, key + period.seconds
        following = month_start(month_number(key) + period.months) if period.months else key + 1
        return self.at(key), self.at(following)

    def keys(self, period: Period, start: int, end: int) -> list[int]:
        """The periods that overlap a span of time."""
        found = []
        while start < end:
            found.append(self.key_at(period, start))
            start = self.span(period, found[-1])[1]
        return found

    def offsets(self, first: int, last: int) -> list[tuple[int, int]]:
        """The UTC offset at `first`, then each change up to `last`, as (time, offset)."""
        years = range(self.local(first).year - 1, self.local(last).year + 2)
        changes = [c for year in years for c in _changes(self, year) if first < c[0] <= last]
        return [(first, self.offset(first)), *changes]


@cache
def _changes(calendar: Calendar, year: int) -> list[tuple[int, int]]:
    found = []
    for day in range(month_start(year * 12), month_start(year * 12 + 12)):
        before, after = day * SECONDS_PER_DAY, (day + 1) * SECONDS_PER_DAY
        offset = calendar.offset(after)
        if calendar.offset(before) != offset:
            while after - before > 1:
                middle = (before + after) // 2
                if calendar.offset(middle) == offset:
                    after = middle
                else:
                    before = middle
            found.append((after, offset))
    return found


def _seconds(offset: timedelta | None) -> int:
    return int(offset.total_seconds()) if offset else 0
