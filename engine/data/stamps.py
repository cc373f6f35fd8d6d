"""Turns the cells that tell a row's time into one instant: the start of its interval."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta, tzinfo
from fractions import Fraction

from engine.data.feeds import DateOrder, Timing
from engine.data.moments import Moment, epoch_seconds, instants, read_clock, read_day, read_moment
from engine.model.times import UnreadableError

_HOUR = re.compile(
    r"(?i)(?:he|hb|h|hr|hour(?: ?ending| ?beginning)?)?[ _]?([0-9]{1,2})(?::00){0,2} ?([*xr])?"
)
TRUTHS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0"), True)
TRUTHS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0"), False)

Time = int | Fraction


def refuse_other_kinds(stamp: str, parts: Mapping[str, str], timing: Timing) -> None:
    """Signs that a column does not hold what it is taken for: the starts of periods."""
    if not timing.ends and re.search(r"(^|[ T])24:00", parts.get("clock", stamp)):
        raise UnreadableError(
            "is written as an end, but the column is read as starts",
            'if all are ends, add "ending" to the header, or `time.marks = "end"` to a mapping',
        )
    if not parts and _HOUR.fullmatch(stamp):
        help = "a day and an hour's number need a mapping, which `tariff map` drafts"
        raise UnreadableError("is not a date and time", help)


@dataclass
class StampReader:
    """`seconds` is the length of a row's interval. A column of ends settles it, if it is open."""

    zone: tzinfo
    order: DateOrder | None = None
    timing: Timing = field(default_factory=Timing)
    seconds: int = 0
    setting: Callable[..., str] | None = None

    def __call__(self, text: str, parts: Mapping[str, str] | None = None) -> Time:
        parts = parts or {}
        for name, written in parts.items():
            if not written and name != "repeated_hour":
                raise UnreadableError(f"has no {name.replace('_', ' ')}")
        again = self._second_pass(parts)
        if "hour_ending" in parts or "hour_beginning" in parts:
            return self._hour(text, parts, again) + self._within_hour(parts.get("interval"))
        if "clock" in parts:
            moment = Moment(self._midnight(text) + self._clock(parts["clock"]))
        else:
            moment = read_moment(text, self.order)
        starts = self._starts(moment) if self.timing.ends else self._times(moment)
        start = self._only(starts, again)
        if "end" in parts:
            self._measure(start, read_moment(parts["end"], self.order))
        return start

    def _times(self, moment: Moment) -> list[Time]:
        return [epoch_seconds(each) for each in instants(moment, self.zone)]

    def _starts(self, end: Moment) -> list[Time]:
        """When the clocks change, an end is written either by the old clock or by the new."""
        earlier = replace(end, wall=end.wall - timedelta(seconds=self.seconds))
        if not end.zone:
            return sorted({*self._times(earlier), *(t - self.seconds for t in self._times(end))})
        try:
            return [each - self.seconds for each in self._times(end)]
        except UnreadableError:
            return self._times(earlier)

    def _measure(self, start: Time, end: Moment) -> None:
        lengths = [each - start for each in self._times(end) if each > start]
        if not end.wall.tzinfo:
            began = datetime.fromtimestamp(int(start), self.zone).replace(tzinfo=None)
            lengths.append(int((end.wall - began).total_seconds()))
        if not lengths or lengths[0] <= 0:
            raise UnreadableError("does not end after it starts")
        self.seconds = self.seconds or int(lengths[0])
        if self.seconds not in lengths:
            found, wanted = (f"{float(each / 60):g}" for each in (lengths[0], self.seconds))
            raise UnreadableError(f"lasts {found} minutes, not {wanted}")

    def _midnight(self, text: str) -> datetime:
        return datetime.combine(read_day(text, self.order), time())

    def _clock(self, text: str) -> timedelta:
        if (since := read_clock(text)) or not self.timing.ends:
            return since
        if not self.timing.midnight:
            lines = 'time.midnight = "ends the day"', 'time.midnight = "starts the day"'
            raise UnreadableError(
                "ends at midnight, which could be the end of that day or its start",
                f"write 24:00 on the day that it ends, or {self._setting(*lines)}. It ends the "
                "day if a day's rows run up to 00:00, and starts it if the date turns at that row",
            )
        return timedelta(days=self.timing.midnight == "ends the day")

    def _second_pass(self, parts: Mapping[str, str]) -> bool | None:
        if "repeated_hour" not in parts:
            return None
        if (flag := parts["repeated_hour"].lower() or "no") not in TRUTHS:
            raise UnreadableError("has neither yes nor no for whether its hour is the repeated one")
        return TRUTHS[flag]

    def _hour(self, day: str, parts: Mapping[str, str], again: bool | None) -> Time:
        if not (found := _HOUR.fullmatch(parts.get("hour_ending") or parts["hour_beginning"])):
            raise UnreadableError("has no hour's number")
        index, midnight = int(found[1]) - ("hour_ending" in parts), self._midnight(day)
        first, last = (
            epoch_seconds((midnight + timedelta(days)).replace(tzinfo=self.zone)) for days in (0, 1)
        )
        hours, again = int(last - first) // 3600, True if found[2] else again
        if not 0 <= index < max(hours, 24) or (self.timing.hours == "in order" and index >= hours):
            counts = "hours ending count from 1, and hours beginning from 0"
            if hours <= index < 24:
                counts = 'if that day skips a number, write `time.hours = "by the clock"`'
            raise UnreadableError(
                f"is no hour of that day, which has {hours} in {self.zone}", counts
            )
        if self.timing.hours == "in order" or (hours == 24 and not again):
            return first + index * 3600
        if again is None and not self.timing.hours:
            lines = 'time.hours = "by the clock"', 'time.hours = "in order"'
            raise UnreadableError(
                f"is on a day of {hours} hours, and markets number those in two ways",
                f"{self._setting(*lines)}. By the clock, hour 25 is the repeated hour and a "
                "short day skips a number; in order, the hours run from 1 to 23 or 25",
            )
        each = [self._times(Moment(midnight + timedelta(hours=hour))) for hour in range(24)]
        if index == 24:
            return next((times[1] for times in each if len(times) > 1), last - 3600)
        if not each[index] and self.timing.hours:
            raise UnreadableError(
                f"does not exist by the clock in {self.zone}: the clocks went forward",
                'if the hours of that day run from 1 to 23, write `time.hours = "in order"`'
                + self._standard_time(),
            )
        return self._only(each[index], bool(again))

    def _within_hour(self, text: str | None) -> int:
        if text is None:
            return 0
        most = 3600 // self.seconds
        if not re.fullmatch("[0-9]{1,4}", text) or not 1 <= int(text) <= most:
            raise UnreadableError(f"has no interval from 1 to {most} within its hour")
        return (int(text) - 1) * self.seconds

    def _only(self, times: list[Time], again: bool | None) -> Time:
        if not times:
            raise UnreadableError(
                f"does not exist in {self.zone}: the clocks went forward",
                f"write each time with its offset from UTC{self._standard_time()}",
            )
        if again and len(times) == 1:
            raise UnreadableError(f"is marked as repeated, but happened once in {self.zone}")
        if len(times) == 1 or again is not None:
            return times[bool(again)]
        length = self.seconds * self.timing.ends
        one, two = (datetime.fromtimestamp(int(t) + length, self.zone) for t in times[:2])
        raise UnreadableError(
            f"is ambiguous in {self.zone}: the clocks went back, so it happened twice",
            f"add the offset: {one.isoformat()} for the first, {two.isoformat()} for the second"
            + self._standard_time(),
        )

    def _standard_time(self) -> str:
        if not self.setting:
            return ""
        offset = min(self.zone.utcoffset(datetime(2024, m, 1)) or timedelta() for m in (1, 7))
        hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
        line = f'timezone = "{"-" if offset < timedelta() else "+"}{hours:02}:{minutes:02}"'
        return f". If the data keeps standard time all year, {self.setting(line)}"

    def _setting(self, *lines: str) -> str:
        return self.setting(*lines) if self.setting else " or ".join(lines)
