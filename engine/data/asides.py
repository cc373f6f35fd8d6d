"""Looks at the columns that are not read but say how to read the others: a unit, a time zone."""

from __future__ import annotations

from engine.data.flaws import clipped
from engine.data.source import Source
from engine.data.titles import find_unit, plain
from engine.model.units import ENERGY, POWER, Unit
from grammar.problems import TariffError

UNIT_HEADERS = ("unit", "units", "uom", "unitofmeasure")
ZONE_HEADERS = ("tz", "timezone")


def fits(unit: Unit, wanted: Unit) -> bool:
    """Whether one converts to the other, given the length of an interval."""
    pair = {unit.dimension, wanted.dimension}
    return len(pair) == 1 or pair == {POWER, ENERGY}


def refuse_contradictions(source: Source) -> None:
    for position in source.feed.asides:
        header = source.headers[position].strip()
        test = _other_unit if plain(header) in UNIT_HEADERS else _other_zone
        for text, row, _ in source.distinct(f"trim(c{position}::VARCHAR)")[:100]:
            if found := test(source, text):
                message = f"column `{header}` says `{clipped(text)}`, but {found[0]}"
                raise TariffError(source.at(row, message, found[1], header))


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
