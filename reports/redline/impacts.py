"""What changes are worth, as data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from pydantic import BaseModel

from engine.graph.rules import Rule
from engine.impact import pricing
from engine.impact.amounts import Totals
from engine.model.schema import Schema
from engine.model.types import Type, Value, period_type
from engine.model.writing import exact_text


class Line(BaseModel):
    """Amounts are exact, in the rule's unit. A side with no such row is null."""

    keys: dict[str, str]
    old: str | None
    new: str | None
    difference: str


class Share(BaseModel):
    """The difference that some changes would make alone; null if they cannot stand alone."""

    items: list[str]
    changes: list[str]
    difference: str | None


class OtherReading(BaseModel):
    """In each line, `old` is under the reading as chosen and `new` under the other choice."""

    name: str
    chosen: str
    other: str
    difference: str | None
    by_party_and_day: list[Line]


class Total(BaseModel):
    """The differences of the `parts` and the `interaction` add up to `difference`."""

    rule: str
    unit: str
    old: str
    new: str
    difference: str
    by_party: list[Line]
    by_party_and_day: list[Line]
    parts: list[Share]
    interaction: str
    readings: list[OtherReading]


class Rows(BaseModel):
    rule: str
    moved: int
    largest: list[Line]


class Impact(BaseModel):
    totals: list[Total]
    rows: list[Rows]
    notes: list[str]


_Keys = dict[str, tuple[Value | None, Type]]
Row = tuple[_Keys, Fraction | None, Fraction | None]


def impact_of(found: pricing.Impact, schema: Schema) -> Impact:
    rows = [
        Rows(rule=rule.name, moved=count, largest=_lines(schema, rule.type, rows))
        for rule, count, rows in moved_rows(found, schema)
    ]
    totals = [_total(priced, schema) for priced in found.totals]
    return Impact(totals=totals, rows=rows, notes=[str(note) for note in found.notes])


def total(totals: Totals) -> Fraction:
    return sum(totals.values(), Fraction(0))


def interaction(priced: pricing.Priced) -> Fraction:
    return total(priced.new) - total(priced.old) - sum(worth or 0 for _, worth in priced.parts)


def rows_of(priced: pricing.Priced, old: Totals, new: Totals, daily: bool) -> list[Row]:
    sides: dict[tuple[Value | None, int | None], list[Fraction | None]] = defaultdict(
        lambda: [None, None]
    )
    for side, totals in enumerate((old, new)):
        for (party, day), value in totals.items():
            pair = sides[party, day if daily else None]
            pair[side] = (pair[side] or 0) + value
    rows = []
    for party, day in sorted(sides, key=lambda key: (str(key[0]), key[1] or 0)):
        keys: _Keys = {priced.party.name: (party, priced.party.type)} if priced.party else {}
        if daily and priced.period:
            keys[priced.period.name] = (day, period_type(priced.period))
        rows.append((keys, sides[party, day][0], sides[party, day][1]))
    return rows


def moved_rows(found: pricing.Impact, schema: Schema) -> Iterator[tuple[Rule, int, list[Row]]]:
    for rule, count, moved in found.rows:
        kinds = [schema.keys[key].type for key in rule.keys]
        keys = (dict(zip(rule.keys, zip(m.key, kinds, strict=True), strict=True)) for m in moved)
        yield rule, count, [(own, m.old, m.new) for own, m in zip(keys, moved, strict=True)]


def _lines(schema: Schema, kind: Type, rows: list[Row]) -> list[Line]:
    return [
        Line(
            keys={name: _exact(schema, *each) or "" for name, each in keys.items()},
            old=_exact(schema, old, kind),
            new=_exact(schema, new, kind),
            difference=_exact(schema, (new or 0) - (old or 0), kind) or "",
        )
        for keys, old, new in rows
    ]


def _exact(schema: Schema, value: Value | None, kind: Type) -> str | None:
    places = 2 * (kind.unit.name == "$")
    return None if value is None else exact_text(value, kind, schema.calendar, places)


def _total(priced: pricing.Priced, schema: Schema) -> Total:
    kind, old, new = priced.rule.type, priced.old, priced.new

    def exact(value: Fraction) -> str:
        return _exact(schema, value, kind) or ""

    parts = [
        Share(
            items=part.items,
            changes=[change.entry.name for change in part.changes],
            difference=_exact(schema, worth, kind),
        )
        for part, worth in priced.parts
    ]
    readings = [
        OtherReading(
            name=each.name,
            chosen=each.chosen,
            other=each.other,
            difference=None if each.totals is None else exact(total(each.totals) - total(new)),
            by_party_and_day=_lines(
                schema, kind, differing(rows_of(priced, new, each.totals or new, True))
            ),
        )
        for each in priced.readings
    ]
    return Total(
        rule=priced.rule.name,
        unit=kind.unit.name,
        old=exact(total(old)),
        new=exact(total(new)),
        difference=exact(total(new) - total(old)),
        by_party=_lines(schema, kind, rows_of(priced, old, new, False)),
        by_party_and_day=_lines(schema, kind, rows_of(priced, old, new, True)),
        parts=parts,
        interaction=exact(interaction(priced)),
        readings=readings,
    )


def differing(rows: list[Row]) -> list[Row]:
    return [row for row in rows if (row[1] or 0) != (row[2] or 0)]
