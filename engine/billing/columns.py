"""Converts a column of an operator's statement, by the code that converts a column of data."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from fractions import Fraction
from zoneinfo import ZoneInfo

from engine.billing.headings import AMOUNT, Headings
from engine.data.asides import is_aside, refuse_contradictions
from engine.data.columns import Converter
from engine.data.database import Database
from engine.data.feeds import Feed, Field, Timing
from engine.data.flaws import Flaws, refusal
from engine.data.moments import fixed_zone
from engine.data.raw import RawTable, traits_of
from engine.data.source import Source
from engine.data.wordings import zone_in
from engine.mapping.hints import says_end, says_utc, unit_in
from engine.model.schema import Input, Table
from engine.model.types import Value, quantity
from engine.model.units import DOLLARS

_TABLE = "statement"
_PLACES = 12
_MULTIPLE = re.compile(r"(?i)\b(?:thousands|millions)\b|[$(']000s?\b|\$[km]\b|\bk\$")
_CURES = {
    "decimal": "write one amount with its cents, as in 1,234.00",
    "dates": "write the dates as 2024-07-31",
    "time.hours": 'name the column that marks the repeated hour (`--column "repeated_hour=DST"`), '
    "or write each time with its offset from UTC",
    "time.midnight": "write 24:00 on the day that it ends",
    "timezone": "put `(UTC)` in the header, or write each time with its offset from UTC",
}


@dataclass(frozen=True)
class _BillFeed(Feed):
    def setting(self, *lines: str) -> str:
        """A statement has no mapping, so the cure is in the file itself."""
        return _CURES.get(lines[0].partition(" ")[0], "take the row out")


def read_column(
    headings: Headings, raw: RawTable, database: Database, relation: str, name: str, flaws: Flaws
) -> list[Value | None]:
    """A key or the amount, for each row in the file's order. Bad cells are left in `flaws`."""
    schema, is_key = headings.program.schema, name != AMOUNT
    amounts = {AMOUNT: Input(AMOUNT, _TABLE, quantity(DOLLARS), places=_PLACES)}
    table = Table(_TABLE, (name,) * is_key, {} if is_key else amounts, optional=True)
    feed = _feed(headings, raw, name)
    source = Source(
        database, replace(schema, tables={_TABLE: table}), _TABLE, feed, relation, flaws
    )
    refuse_contradictions(source)
    converter = Converter(source)
    column = converter.column(name) if is_key else converter.number(name, thorough=True)
    joins = " ".join(column.joins)
    found = database.query(f'SELECT {column.value} FROM {relation} {joins} ORDER BY "#row"')
    if column.type.kind == "number":
        return [None if count is None else count * column.quantum for (count,) in found]
    values: list[Value | None] = [value for (value,) in found]
    if column.type.kind == "time":
        _refuse_other_zone(source, {Fraction(each) for each in values if each is not None})
    return values


def _feed(headings: Headings, raw: RawTable, name: str) -> Feed:
    """A header is heeded whether it was recognised or named by the user."""
    headers, schema, at = headings.table.headers, headings.program.schema, headings.positions[name]
    parts = headings.parts.get(name, {})
    field, timing = Field(at), Timing()
    if name == AMOUNT:
        if multiple := _MULTIPLE.search(f"{headers[at]} {traits_of(raw).title}"):
            message = f"this says `{multiple[0]}`, but `{headers[at]}` would be read as it stands"
            raise refusal(raw.locate(), message, "write the amounts in full")
        field = Field(at, unit=unit_in(headers[at], schema.units))
    elif (kind := schema.keys[name].type).period and kind.kind == "time":
        words = " ".join(headers[i] for i in (at, *parts.values()))
        field = Field(at, zone=_zone(words, schema.calendar.zone))
        ends = bool(says_end(headers[parts.get("clock", at)]))
        timing = Timing(ends, kind.period.seconds if "end" in parts else None, parts)
    asides = [i for i in headings.unused if is_aside(headers[i]) or not headers[i].strip()]
    return _BillFeed(raw, {name: field}, timing, asides=tuple(asides))


def _zone(words: str, home: ZoneInfo) -> tzinfo | None:
    """UTC, or an offset from it."""
    said = zone_in(words, home, alone=True)
    if said and said.words.upper().startswith(("UTC", "GMT")) and said.settings[0] != "UTC":
        return fixed_zone(said.settings[0])
    return UTC if says_utc(words) else None


def _refuse_other_zone(source: Source, times: set[Fraction]) -> None:
    """`PST` over summer times may mean standard time or just the Pacific coast."""
    (field,), calendar = source.feed.fields.values(), source.schema.calendar
    for at in () if field.zone else (field.position or 0, *source.feed.timing.parts.values()):
        said = zone_in(header := source.headers[at], calendar.zone, alone=True)
        if not said or said.agrees_with(calendar.zone):
            continue
        if any(calendar.local(time).tzname() != said.words for time in times):
            raise refusal(
                source.place,
                f"column `{header}` is in {said.words}, "
                f"which is not what the clocks of {calendar.zone} then kept",
                "put the offset in the header, as in `(UTC-8)`, or take the zone out of it",
            )
