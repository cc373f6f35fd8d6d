"""Looks at what is not read but says how to read the rest: a title, a column of units or zones."""

from __future__ import annotations

import re

from engine.data.amounts import fits
from engine.data.feeds import Feed
from engine.data.flaws import clipped, refusal
from engine.data.labels import labels_of, same
from engine.data.source import Source
from engine.data.titles import find_unit, matches, plain
from engine.data.wordings import ending_in, zone_in
from grammar.problems import TariffError

SAMPLE_ROWS = 200
UNIT_HEADERS = ("unit", "units", "uom", "unitofmeasure")
ZONE_HEADERS = ("tz", "timezone")

_UNIT_HEADER = re.compile("|".join([*UNIT_HEADERS, ".*units?ofmeasure.*", "uom.*", ".*uom"]))
_ZONE_HEADER = re.compile("|".join([*ZONE_HEADERS, "tz(name|code|id)", ".*timezone.*"]))
_UNIT_WORD = re.compile(r"(units?|uom)(code)?$")


def is_aside(header: str) -> bool:
    return any(each.fullmatch(plain(header)) for each in (_UNIT_HEADER, _ZONE_HEADER))


def watched(source: Source) -> list[int]:
    """The columns that are asides by their headers, or by what their first rows hold."""
    feed, spelt = source.feed, [*map(plain, source.headers)]
    others = [
        i
        for i in (source.unread if feed.identifiers is None else ())
        if source.types[f"c{i}"] == "VARCHAR"
        and not matches(source.headers[i].strip(), feed.ignore)
    ]
    # `Demand Unit` is about the column `Demand`, which may not be read at all.
    subjects = {i: _UNIT_WORD.sub("", spelt[i]) for i in source.unread}
    unread = {spelt[i] for i in source.unread}
    idle = {i for i, name in subjects.items() if name not in ("", spelt[i]) and name in unread}
    found = [*feed.asides]
    if others := [i for i in others if i not in found]:
        cells = ", ".join(f"list(DISTINCT c{i}) FILTER (c{i} NOTNULL)" for i in others)
        first = f"(FROM {source.relation} LIMIT {SAMPLE_ROWS})"
        for i, texts in zip(
            others, source.database.one(f"SELECT {cells} FROM {first}"), strict=True
        ):
            if any(_is_telling(source, t) for t in texts) if texts else subjects[i] != spelt[i]:
                found.append(i)
    return [i for i in found if i not in idle]


def refuse_contradictions(source: Source) -> None:
    _titles(source)
    for position in watched(source):
        if not (header := source.headers[position].strip()):
            _overflow(source, position)
            continue
        zoned = bool(_ZONE_HEADER.fullmatch(plain(header)))
        for text, row, _ in source.distinct(f"trim(c{position}::VARCHAR)")[:100]:
            test = _other_zone if zoned or text in ("UTC", "GMT") else _other_unit
            if found := test(source, text):
                message = f"column `{header}` says `{clipped(text)}`, but {found[0]}"
                cure = "list it under `ignore`" if source.feed.mapped else "remove it"
                help = f"{found[1]}. If the column is about something else, {cure}"
                raise TariffError(source.at(row, message, help, header))


def _is_telling(source: Source, text: str) -> bool:
    """A lone `W` is as likely to be a code."""
    text = text.strip()
    if text in ("UTC", "GMT"):
        return True
    unit = 1 < len(text) < 30 and "w" in text.lower() and find_unit(text, source.schema.units)
    return bool(unit and "MW" in dict(unit.dimension))


def _titles(source: Source) -> None:
    feed, home = source.feed, source.schema.calendar.zone
    period = source.schema.period_among(feed.fields.keys() & source.schema.keys.keys())
    for label in labels_of(feed.raw, source.table) if period else ():
        if (zone := zone_in(label.text, home)) and (found := _other_zone(source, zone.words)):
            message = f"{label.subject} speaks of {zone.words}, but {found[0]}"
            raise refusal(label.place, message, found[1])
        if (
            (ending := ending_in(label.text))
            and period
            and (period.seconds or feed.timing.seconds)
            and _starts(feed)
        ):
            header = source.header(period.name)
            if not re.search("(?i)start|begin", header):
                help = f"say which in the header: `{header} ending` or `{header} start`"
                if feed.mapped:
                    help = feed.setting('time.marks = "end"', 'time.marks = "start"')
                message = f"{label.subject} says `{ending}`, but the times would be read as starts"
                raise refusal(label.place, message, help)


def _starts(feed: Feed) -> bool:
    """Whether stamps are taken for starts only because nothing says otherwise."""
    timing = feed.timing
    return not (timing.ends or timing.marked or timing.parts.keys() - {"clock", "repeated_hour"})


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
    if not alike or any(same(unit, said) for unit in alike.values()):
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
    timed = period and (period.seconds or feed.timing.seconds or feed.timing.parts)
    if not period or not timed or feed.style.zone or feed.fields[period.name].zone:
        return None
    cell, raw_type = source.cell(feed.fields[period.name])
    local = rf"NOT regexp_matches({cell}::VARCHAR, ':\d\d.*([-+]\d\d|Z|UTC|GMT)')"
    said = zone_in(text, zone, alone=True)
    if text.lower() in ("", "local", "local time", zone.key.lower()) or (
        said and said.agrees_with(zone)
    ):
        return None
    if "ZONE" in raw_type or not source.first("''", local):
        return None
    names = dict.fromkeys([*(said.settings if said else ()), zone.key])
    lines = [f'timezone = "{name}"' for name in names]
    return f"the times would be read as local to {zone.key}", feed.setting(*lines) + (
        "" if said else ", with the name or offset of the zone that is meant"
    )
