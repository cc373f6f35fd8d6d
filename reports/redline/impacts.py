"""What changes are worth, as data and as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from pydantic import BaseModel

from engine.graph.rules import Rule
from engine.impact import pricing
from engine.impact.amounts import Totals
from engine.impact.variants import Part
from engine.model.schema import Schema
from engine.model.types import Type, Value, period_type
from engine.model.writing import exact_text
from grammar.problems import listing
from reports.redline.blocks import Block, Grid, Heading, say
from reports.values import Wording, amount, counted

_MOST_LINES = 40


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
_Row = tuple[_Keys, Fraction | None, Fraction | None]


def impact_of(found: pricing.Impact, schema: Schema) -> Impact:
    rows = [
        Rows(rule=rule.name, moved=count, largest=_lines(schema, rule.type, rows))
        for rule, count, rows in _moved(found, schema)
    ]
    totals = [_total(priced, schema) for priced in found.totals]
    return Impact(totals=totals, rows=rows, notes=[str(note) for note in found.notes])


def impact_blocks(found: pricing.Impact, schema: Schema, compared: bool) -> Iterator[Block]:
    """Unless two texts are `compared`, there are only readings to show."""
    if compared:
        yield Heading("What it is worth on the data")
        yield from _results(found.totals, schema)
        for rule, count, moved in _moved(found, schema):
            label = f"`{rule.name}` differs in {counted(count, 'row')}"
            # A result by party and day has been shown row by row already.
            if moved and not any(p.rule is rule and _is_shown_whole(p) for p in found.totals):
                yield _grid(
                    schema, label + "; these move most" * (count > len(moved)), rule.type, moved
                )
    if any(priced.readings for priced in found.totals):
        yield Heading("What each reading is worth")
        yield from _readings(found.totals)
    elif not compared:
        yield say("", "No reading bears on the results for this data.")
    yield from (say("Note", str(note)) for note in found.notes)


def _results(totals: list[pricing.Priced], schema: Schema) -> Iterator[Block]:
    """Of two results with the same figures, as an invoice and its lines, one is broken down."""
    moved = [each for each in totals if each.old != each.new]
    rows = [
        [p.rule.name, *_amounts(p.rule.type, _sum(p.old), _sum(p.new))] for p in moved or totals
    ]
    yield Grid("", ["Result", "Old", "New", "Difference"], rows, 3)
    if moved and (still := [each.rule.name for each in totals if each.old == each.new]):
        yield say("Unchanged for every party", listing(still), ".")
    for at, priced in enumerate(totals):
        if all((priced.old, priced.new) != (other.old, other.new) for other in totals[:at]):
            yield from _breakdown(priced, schema)


def part_name(part: Part) -> str:
    names = listing(dict.fromkeys(change.entry.name for change in part.changes), quote="")
    return f"Item {', '.join(part.items)} ({names})" if part.items else names


def _is_shown_whole(priced: pricing.Priced) -> bool:
    shown = {each.name for each in (priced.party, priced.period) if each}
    return {*priced.rule.keys} <= shown


def _sum(totals: Totals) -> Fraction:
    return sum(totals.values(), Fraction(0))


def _interaction(priced: pricing.Priced) -> Fraction:
    return _sum(priced.new) - _sum(priced.old) - sum(worth or 0 for _, worth in priced.parts)


def _rows(priced: pricing.Priced, old: Totals, new: Totals, daily: bool) -> list[_Row]:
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


def _moved(found: pricing.Impact, schema: Schema) -> Iterator[tuple[Rule, int, list[_Row]]]:
    for rule, count, moved in found.rows:
        kinds = [schema.keys[key].type for key in rule.keys]
        keys = (dict(zip(rule.keys, zip(m.key, kinds, strict=True), strict=True)) for m in moved)
        yield rule, count, [(own, m.old, m.new) for own, m in zip(keys, moved, strict=True)]


def _lines(schema: Schema, kind: Type, rows: list[_Row]) -> list[Line]:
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
            difference=None if each.totals is None else exact(_sum(each.totals) - _sum(new)),
            by_party_and_day=_lines(
                schema, kind, _differing(_rows(priced, new, each.totals or new, True))
            ),
        )
        for each in priced.readings
    ]
    return Total(
        rule=priced.rule.name,
        unit=kind.unit.name,
        old=exact(_sum(old)),
        new=exact(_sum(new)),
        difference=exact(_sum(new) - _sum(old)),
        by_party=_lines(schema, kind, _rows(priced, old, new, False)),
        by_party_and_day=_lines(schema, kind, _rows(priced, old, new, True)),
        parts=parts,
        interaction=exact(_interaction(priced)),
        readings=readings,
    )


def _differing(rows: list[_Row]) -> list[_Row]:
    return [row for row in rows if (row[1] or 0) != (row[2] or 0)]


def _signed(value: Fraction, kind: Type) -> str:
    return "+" * (value > 0) + amount(value, kind)


def _amounts(kind: Type, old: Fraction | None, new: Fraction | None) -> list[str]:
    sides = ["none" if each is None else amount(each, kind) for each in (old, new)]
    return [*sides, _signed(Fraction((new or 0) - (old or 0)), kind)]


def _grid(schema: Schema, label: str, kind: Type, rows: list[_Row]) -> Grid:
    if len(rows) > _MOST_LINES:
        label += f": the {_MOST_LINES} largest of {len(rows):,} (the JSON form has them all)"
        rows = sorted(rows, key=lambda row: -abs(Fraction((row[2] or 0) - (row[1] or 0))))[
            :_MOST_LINES
        ]
    wording = Wording(schema)
    lines = [
        [*(wording.value(*key) for key in k.values()), *_amounts(kind, o, n)] for k, o, n in rows
    ]
    return Grid(label, [*rows[0][0], "Old", "New", "Difference"], lines, 3)


def _breakdown(priced: pricing.Priced, schema: Schema) -> Iterator[Block]:
    name, kind = f"`{priced.rule.name}`", priced.rule.type
    days = _differing(_rows(priced, priced.old, priced.new, True))
    if priced.parts and (days or any(worth for _, worth in priced.parts)):
        rows = [
            [part_name(part), "cannot stand alone" if worth is None else _signed(worth, kind)]
            for part, worth in priced.parts
        ]
        apart = all(worth is not None for _, worth in priced.parts)
        rest = "Interaction between them" if apart else "The rest, with any interaction"
        rows += [[rest, _signed(_interaction(priced), kind)]] * (len(rows) > 1)
        rows.append(["Total", _signed(_sum(priced.new) - _sum(priced.old), kind)])
        yield Grid(f"{name} by change, each made alone", ["Change", "Difference"], rows, 1, True)
    parties = _differing(_rows(priced, priced.old, priced.new, False))
    if parties and priced.party and len(parties) < len(days):
        yield _grid(schema, f"{name} by {priced.party.name}", kind, parties)
    if days and days[0][0]:
        yield _grid(schema, f"{name} by {' and '.join(days[0][0])}, where it differs", kind, days)


def _readings(totals: list[pricing.Priced]) -> Iterator[Block]:
    """The dearest first. Shares may move money between parties and leave the total alone."""
    rows: list[tuple[Fraction, list[str]]] = []
    for priced in totals:
        for each in priced.readings:
            named = [each.name, f"{each.other}, not {each.chosen}", priced.rule.name]
            if each.totals is None:
                rows.append((Fraction(0), [*named, "stops on this data", ""]))
            elif parties := _differing(_rows(priced, priced.new, each.totals, False)):
                worth = _sum(each.totals) - _sum(priced.new)
                rows.append(
                    (-abs(worth), [*named, _signed(worth, priced.rule.type), str(len(parties))])
                )
    if rows:
        headers = ["Reading", "If it were", "Result", "Difference", "Parties"]
        yield Grid("", headers, [row for _, row in sorted(rows)], 2)
    names = {each.name for priced in totals for each in priced.readings}
    if idle := sorted(names - {row[0] for _, row in rows}):
        yield say("Worth nothing on this data", listing(idle), ".")
