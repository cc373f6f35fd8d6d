"""Guesses how a file tells the time of its rows."""

from __future__ import annotations

from collections.abc import Sequence

from engine.mapping.binding import position_of
from engine.mapping.draft import DraftEntry
from engine.mapping.hints import says_end, says_utc
from engine.mapping.model import Preset, seconds_in
from engine.mapping.profile import Profile
from engine.model.periods import Period

_HOURS = {"he", "hb", "hr", "hour", "hourending", "deliveryhour"}
_INTERVALS = {"interval", "int", "intvl", "period", "quarter"}


def draft_time(
    entry: DraftEntry, columns: Sequence[Profile], period: Period, zone: str
) -> int | None:
    """Gives the seconds that a row lasts, 0 if it is a whole date, or None if no column tells."""
    dated = sorted((c for c in columns if c.moments), key=lambda c: period.name not in c.words)
    stamps = sorted((c for c in dated if not c.is_day), key=lambda c: bool(says_end(c.header)))
    hour = next((c for c in columns if c.words & _HOURS and c.counts_to(25) is not None), None)
    clock = next((c for c in columns if c.is_clock), None)
    if not dated:
        return None
    column = stamps[0] if stamps else dated[0]
    entry.used.add(column.position)
    if stamps or not (hour or clock):
        several = len(stamps or dated) > 1 and period.name not in column.words
        entry.say(
            "time", "column", value=column.header, guess="other columns hold times too" * several
        )
        seconds = 0 if period.dated and not stamps else _stamped(entry, column, period)
    else:
        entry.say("time", "day", value=column.header)
        if hour:
            seconds = _numbered(entry, hour, columns)
        else:
            assert clock
            entry.say("time", "clock", value=clock.header)
            seconds = _stamped(entry, clock, period)
    if column.doubtful_dates:
        question = "no date shows its order: choose `month first` or `day first`"
        entry.say("dates", value="month first", question=question)
    if seconds and not says_utc(column.header) and not column.moments[0].wall.tzinfo:
        entry.say("timezone", value=zone, guess="the times have no offset; this is the rulebook's")
    return seconds


def preset_seconds(entry: DraftEntry, preset: Preset, columns: Sequence[Profile]) -> int:
    headers = [column.header for column in columns]
    start, end = (
        columns[position_of(names or (), headers) or 0]
        for names in (preset.time.column, preset.time.end or preset.time.column)
    )
    entry.used.add(start.position)
    if preset.time.length:
        return seconds_in(preset.time.length)
    walls = [c.moments[0].wall.replace(tzinfo=None) for c in (start, end) if c.moments]
    return (walls[-1] - walls[0]).seconds if walls else 0


def _stamped(entry: DraftEntry, column: Profile, period: Period) -> int:
    ends, seconds = says_end(column.header), column.step or period.seconds or 3600
    midnight = any(" 24:00" in f" {value}".replace("T", " ") for value in column.values)
    guess = "a stamp of 24:00 can only be an end" if midnight else 'it may be "end"'
    marks = "end" if ends or (ends is None and midnight) else "start"
    entry.say("time", "marks", value=marks, guess=guess if ends is None else None)
    doubt = "from the step between rows" if seconds != period.seconds else None
    entry.say("time", "length", value=f"{seconds // 60} min", guess=doubt)
    entry.used.add(column.position)
    return seconds


def _numbered(entry: DraftEntry, hour: Profile, columns: Sequence[Profile]) -> int:
    from_zero = any(value.strip("0:") == "" for value in hour.values)
    begins = from_zero or says_end(hour.header) is False or "hb" in hour.words
    stated = says_end(hour.header) is not None or hour.words & {"he", "hb"}
    entry.say(
        "time",
        "hour_beginning" if begins else "hour_ending",
        value=hour.header,
        guess=None if stated else f"the hours count from {int(not begins)}",
    )
    entry.used.add(hour.position)
    question = "for days when the clocks change: `by the clock` (25 is the repeat) or `in order`"
    entry.say("time", "hours", value="by the clock", question=question)
    for column in columns:
        most = column.counts_to(12) if column is not hour and column.words & _INTERVALS else None
        if most and most > 1 and not 60 % most:
            entry.say("time", "interval", value=column.header)
            guess = f"the intervals count to {most}"
            entry.say("time", "length", value=f"{60 // most} min", guess=guess)
            entry.used.add(column.position)
            return 3600 // most
    return 3600
