"""Looks at what is not read but says how to read the rest: a title, a column of units or zones."""

from __future__ import annotations

import re

from engine.data.amounts import fits
from engine.data.feeds import Timing
from engine.data.flaws import clipped, refusal
from engine.data.raw import traits_of
from engine.data.source import Source
from engine.data.titles import find_unit, plain
from grammar.problems import TariffError

UNIT_HEADERS = ("unit", "units", "uom", "unitofmeasure")
ZONE_HEADERS = ("tz", "timezone")


def refuse_contradictions(source: Source) -> None:
    _title(source)
    for position in source.feed.asides:
        if not (header := source.headers[position].strip()):
            _overflow(source, position)
            continue
        test = _other_unit if plain(header) in UNIT_HEADERS else _other_zone
        for text, row, _ in source.distinct(f"trim(c{position}::VARCHAR)")[:100]:
            if found := test(source, text):
                message = f"column `{header}` says `{clipped(text)}`, but {found[0]}"
                raise TariffError(source.at(row, message, found[1], header))


def _title(source: Source) -> None:
    feed, title = source.feed, traits_of(source.feed.raw).title
    if re.search(r"(?<![0-9M] )\b(UTC|GMT)\b", title) and (found := _other_zone(source, "UTC")):
        raise refusal(source.place, f"the title speaks of UTC, but {found[0]}", found[1])
    period = source.schema.period_among(feed.fields.keys() & source.schema.keys.keys())
    ending = re.search(r"(?i)\b(interval|hour)[ -]end(ing)?\b", title)
    if ending and period and period.seconds and feed.timing == Timing():
        header = source.header(period.name)
        if not re.search("(?i)start|begin", header):
            help = f"say which in the header: `{header} ending` or `{header} start`"
            message = f"the title says `{ending[0]}`, but the times would be read as starts"
            raise refusal(source.place, message, help)


def _overflow(source: Source, position: int) -> None:
    """Where each line ends with a separator, 1,234 has room to pass for two values."""
    for row, text, _ in source.first(f"c{position}", f"regexp_matches(c{position}, '^[0-9]')")[:1]:
        help = "if it is part of the number before it, put quotes round that number"
        raise TariffError(source.at(row, f"`{clipped(text)}` stands under no header", help))


def _other_unit(source: Source, text: str) -> tuple[str, str] | None:
    if not (said := find_unit(text, source.schema.units)) or not said.dimension:
        return None
    kinds = source.schema.columns(source.table)
    units = {name: field.unit or kinds[name].unit for name, field in source.feed.fields.items()}
    alike = {name: unit for name, unit in units.items() if fits(said, unit)}
    if not alike or any(
        (u.scale, u.dimension) == (said.scale, said.dimension) for u in alike.values()
    ):
        return None
    name, unit = next(iter(alike.items()))
    help = (
        f"put the unit in the header, as in `{name} ({said.name})`. "
        "If rows differ in it, a mapping can take each kind by itself with `where`"
    )
    return f"`{name}` would be read in {unit.name}", help


def _other_zone(source: Source, text: str) -> tuple[str, str] | None:
    feed, zone = source.feed, source.schema.calendar.zone
    period = source.schema.period_among(feed.fields.keys() & source.schema.keys.keys())
    if not period or period.dated or feed.style.zone or feed.fields[period.name].zone:
        return None
    cell, raw_type = source.cell(feed.fields[period.name])
    local = rf"NOT regexp_matches({cell}::VARCHAR, ':\d\d.*([-+]\d\d|Z|UTC|GMT)')"
    if text == zone.key or "ZONE" in raw_type or not text or not source.first("''", local):
        return None
    lines = f'timezone = "{zone.key}"', 'timezone = "UTC"'
    return f"the times would be read as local to {zone.key}", feed.setting(*lines)
