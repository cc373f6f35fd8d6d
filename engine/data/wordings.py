"""What a title, a name or a stray cell says about units, time zones and stamps."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from engine.data.titles import CURRENCY, find_unit, with_symbols
from engine.model.units import Unit, Units

# A unit that follows no figure: "Energy in kWh", but not "Alder, 400 MW".
_LONE_UNIT = re.compile(
    rf"(?i)(?<![\w/])(?<![0-9][ -])(?:(?:{CURRENCY}|dollars?|c|¢|cents) ?(?:/|per) ?)?"
    r"(?:[kMG]Wh?|Wh)(?!\w)"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(rf"(?i)\b(?:{_MONTH}[ -]?\d{{4}}|\d+[-/.]\d+[-/.]\d+|\d{{4}}-\d\d|\d{{6,8}})\b")
_SPAN = r"(?:interval|hour|period)"
# "Period ending 31 July" says what a report covers.
_ENDING = re.compile(
    rf"(?i)\b(?:(?:interval|hour|time ?stamp)s?[ -]end(?:ing|ed|s)?"
    rf"|(?:period|time)s?[ -]end(?:ing|ed|s)?(?![a-z]*:? +(?:on )?(?:\d|{_MONTH}))"
    rf"|ends?[ -]of[ -](?:(?:the|each|its|their) )?(?:[\w-]+ ){{0,2}}?{_SPAN}s?|end[ -]times)\b"
)
# The words for a region, its abbreviations for standard and other time, its zone and its winter.
_REGIONS = (
    ("Australian Eastern", "AEST", "AED?T", "Australia/Sydney", "+10:00"),
    ("Central European", "CET", "CEST", "Europe/Paris", "+01:00"),
    ("Eastern", "EST", "E[DP]T", "America/New_York", "-05:00"),
    ("Central", "CST", "C[DP]T", "America/Chicago", "-06:00"),
    ("Mountain", "MST", "M[DP]T", "America/Denver", "-07:00"),
    ("Pacific", "PST", "P[DP]T", "America/Los_Angeles", "-08:00"),
)
_TIMES = r"(?i:\b(?:times|time ?stamps?|time ?zone|hours|tz)\b(?:\W+(?:are|is|in|shown|all))*\W+)"
# "Saved at 10:00 UTC" is about the report, not its rows.
_NO_CLOCK = r"(?<!:\d\d )(?<![AP]M )(?<![ap]m )"


@dataclass(frozen=True)
class Zone:
    """`settings` are what a mapping's `timezone` could be for it, the likeliest first."""

    words: str
    settings: tuple[str, ...]

    def agrees_with(self, zone: ZoneInfo) -> bool:
        if "/" not in (own := self.settings[0]):
            offset = "+00:00" if own == "UTC" else own
            return _offsets(zone) == [offset, offset]
        return _offsets(zone) == _offsets(ZoneInfo(own))


def units_in(text: str, units: Units) -> list[Unit]:
    written = _LONE_UNIT.findall(with_symbols(_DATE.sub(",", text.replace("_", " "))))
    return [unit for each in written if (unit := find_unit(each, units))]


def ending_in(text: str) -> str | None:
    found = _ENDING.search(text.replace("_", " "))
    return found[0] if found else None


def zone_in(text: str, home: ZoneInfo, alone: bool = False) -> Zone | None:
    """If `alone`, the text is known to be about a zone: `Eastern` needs no `time` beside it."""
    return next(_zones(text, home, "" if alone else _TIMES), None)


def _zones(text: str, home: ZoneInfo, lead: str) -> Iterator[Zone]:
    for found in re.finditer(r"\b[A-Z][a-z]+/[A-Z][A-Za-z_]+", text):
        try:
            yield Zone(found[0], (ZoneInfo(found[0]).key,))
        except (ValueError, KeyError, OSError):
            continue
    text = text.replace("_", " ")
    offset = r"(?: ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?\b)?"
    if utc := re.search(rf"{_NO_CLOCK}\b(?i:UTC|GMT|Zulu|universal time)\b{offset}", text):
        fixed = f"{utc[1]}{int(utc[2]):02}:{utc[3] or '00'}" if utc[1] else "UTC"
        yield Zone(utc[0], (fixed,))
    for words, standard, other, zone, winter in _REGIONS:
        for pattern, settings in (
            (rf"({other}|(?i:{words} (?:daylight|prevailing|summer|time)))", (zone,)),
            (rf"({standard}|(?i:{words} standard(?: time)?))", (winter, zone)),
            (rf"{lead}((?i:{words})|{standard.replace('ST', 'T')})", (zone,)),
        ):
            if named := re.search(rf"{_NO_CLOCK}\b{pattern}\b", text):
                yield Zone(named[1], settings)
    if bare := re.search(r"(?i)(?:^|\b(?:in|are|local) |[:(] ?)(standard time)", text):
        winter = min(_offsets(home), key=lambda offset: int(offset.replace(":", "")))
        yield Zone(bare[1], (winter,))


def _offsets(zone: ZoneInfo) -> list[str]:
    return [datetime(2024, month, 1, tzinfo=zone).isoformat()[-6:] for month in (1, 7)]
