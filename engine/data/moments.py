"""Reads dates and times as people and spreadsheets write them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from fractions import Fraction

from engine.data.feeds import DateOrder
from engine.model.periods import FIRST_DAY, LAST_DAY, day_number
from engine.model.times import UnreadableError

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = (
    r"(?P<h>\d{1,2})(?::(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<f>\d{1,9}))?)?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r"(?:z|utc|gmt)?(?P<offset>[+-]\d{1,2}(?::?\d\d)?)|(?P<zone>[a-z]{1,5})"
_DATES = (
    r"(?P<y>\d{4})([-/.])(?P<mo>\d{1,2})\2(?P<d>\d{1,2})",
    r"(?P<y>\d{4})(?P<mo>\d\d)(?P<d>\d\d)",
    r"(?P<d>\d{1,2})\.(?P<mo>\d{1,2})\.(?P<y>\d{4}|\d\d)",
    r"(?P<one>\d{1,2})([-/])(?P<two>\d{1,2})\2(?P<y>\d{4}|\d\d)",
    r"(?:[a-z]{3,9},? )?(?P<d>\d{1,2})[- ]?(?P<name>[a-z]{3,9})\.?[-, ]*(?P<y>\d{4}|\d\d)",
    r"(?:[a-z]{3,9},? )?(?P<name>[a-z]{3,9})\.? (?P<d>\d{1,2}),? (?P<y>\d{4})",
)
_FORMS = [re.compile(rf"{form}(?:(?:t|,? |:){_CLOCK} ?(?:{_ZONE})?)?", re.ASCII) for form in _DATES]
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ][01]\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?", re.ASCII)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Spreadsheets count days from here. Only counts for 1982 to 2173 pass for dates.
_DAY_ZERO, _SERIAL = datetime(1899, 12, 30), re.compile(r"[3-9][0-9]{4}([.,][0-9]{1,20})?")


@dataclass(frozen=True)
class Moment:
    """`wall` has its offset if one was written. `zone` is an abbreviation, such as PDT."""

    wall: datetime
    zone: str | None = None


def read_moment(text: str, order: DateOrder | None = None, noun: str = "date and time") -> Moment:
    try:
        moment = _parsed(text, order)
    except UnreadableError:
        raise
    except (ValueError, OverflowError):
        help = "write it as 2024-07-31"
        help += " 23:00, or with its offset, 2024-07-31T23:00-07:00" * (noun != "date")
        raise UnreadableError(f"is not a {noun}", help) from None
    if not FIRST_DAY < day_number(moment.wall.date()) < LAST_DAY:
        raise UnreadableError("is outside the years 1900 to 2199")
    return moment


def read_day(text: str, order: DateOrder | None = None) -> date:
    wall = read_moment(text, order, "date").wall
    if wall.time() != datetime.min.time() or re.search(r"[T ]24:00", text):
        raise UnreadableError("has a time of day, but must be a date")
    return wall.date()


def read_clock(text: str) -> timedelta:
    """Up to 24:00."""
    try:
        if found := re.fullmatch(_CLOCK, _tidied(text), re.ASCII):
            return _since_midnight(found)
    except ValueError:
        pass
    raise UnreadableError("is not a time of day", "write it as 17:30")


def orders_of(text: str) -> set[DateOrder] | None:
    """The orders in which a date can be read; None if the order makes no difference."""
    found = re.match(r"\s*([0-9]{1,2})[-/]([0-9]{1,2})[-/][0-9]", text)
    if not found or int(found[1]) == int(found[2]):
        return None
    months: dict[DateOrder, str] = {"month first": found[1], "day first": found[2]}
    return {order for order, month in months.items() if int(month) <= 12}


def instants(moment: Moment, zone: tzinfo) -> list[datetime]:
    """Each time at which the clocks read so: none, one or two."""
    if moment.wall.tzinfo:
        return [moment.wall]
    first, second = (moment.wall.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        found = [first]
    else:
        found = [first, second] if first.timestamp() < second.timestamp() else []
    if moment.zone and not (found := [t for t in found if t.tzname() == moment.zone]):
        raise UnreadableError(
            f"is in {moment.zone}, which is not what the clocks of {zone} then kept",
            "write the offset from UTC instead, as in -08:00",
        )
    return found


def epoch_seconds(time: datetime) -> int | Fraction:
    since = time - _EPOCH
    seconds = since // timedelta(seconds=1)
    return seconds + Fraction(since.microseconds, 10**6) if since.microseconds else seconds


def fixed_zone(offset: str) -> timezone:
    """From `+10`, `-0800` or `+05:30`. Raises `ValueError`."""
    if not (found := re.fullmatch(r"([+-])([0-9]{1,2}?):?([0-5][0-9])?", offset)):
        raise ValueError(offset)
    size = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-size if found[1] == "-" else size)


def _tidied(text: str) -> str:
    return " ".join(text[:100].lower().split())


def _parsed(text: str, order: DateOrder | None) -> Moment:
    if _ISO.fullmatch(text):
        return Moment(datetime.fromisoformat(text))
    if _SERIAL.fullmatch(text):
        seconds = round(Fraction(text.replace(",", ".")) * 86_400)
        return Moment(_DAY_ZERO + timedelta(seconds=seconds))
    found = next(filter(None, (form.fullmatch(_tidied(text)) for form in _FORMS)), None)
    if not found:
        raise ValueError(text)
    wall = _midnight(found.groupdict(), order)
    wall += _since_midnight(found) if found["h"] else timedelta()
    if found["offset"] or found["zone"] in ("z", "utc", "gmt"):
        return Moment(wall.replace(tzinfo=fixed_zone(found["offset"] or "+0")))
    return Moment(wall, found["zone"] and found["zone"].upper())


def _midnight(parts: dict[str, str], order: DateOrder | None) -> datetime:
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    if "name" in parts:
        months = [name.startswith(parts["name"]) for name in _MONTHS.split()]
        return datetime(year, months.index(True) + 1, int(parts["d"]))
    if "one" not in parts:
        return datetime(year, int(parts["mo"]), int(parts["d"]))
    one, two = int(parts["one"]), int(parts["two"])
    if not order and one != two and max(one, two) <= 12:
        raise UnreadableError("could have the day or the month first", "write it as 2024-07-31")
    day, month = (one, two) if order == "day first" or (not order and one > 12) else (two, one)
    if month > 12 >= day:
        raise UnreadableError(f"does not have the {order}, as the other dates do")
    return datetime(year, month, day)


def _since_midnight(found: re.Match[str]) -> timedelta:
    hour, minute, second = (int(found[part] or 0) for part in "hms")
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (found["half"] == "p")
    fraction = int((found["f"] or "").ljust(6, "0")[:6])
    since = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=fraction)
    if minute > 59 or second > 59 or since > timedelta(days=1):
        raise ValueError(since)
    return since
