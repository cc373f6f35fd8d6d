"""What changes are worth, as tables."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from engine.impact import pricing
from engine.impact.variants import Part
from engine.model.schema import Schema
from engine.model.types import Type
from grammar.problems import listing
from reports.redline.blocks import Block, Grid, Heading, say
from reports.redline.impacts import Row, differing, interaction, moved_rows, rows_of, total
from reports.values import Wording, amount, counted

_MOST_LINES = 40


def impact_blocks(found: pricing.Impact, schema: Schema, compared: bool) -> Iterator[Block]:
    """Unless two texts are `compared`, there are only readings to show."""
    if compared:
        yield Heading("What it is worth on the data")
        yield from _results(found.totals, schema)
        for rule, count, moved in moved_rows(found, schema):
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
    moved = [each for each in totals if each.old != each.new]
    rows = [
        [p.rule.name, *_amounts(p.rule.type, total(p.old), total(p.new))] for p in moved or totals
    ]
    yield Grid("", ["Result", "Old", "New", "Difference"], rows, 3)
    if moved and (still := [each.rule.name for each in totals if each.old == each.new]):
        yield say("Unchanged for every party", listing(still), ".")
    for priced in _distinct(totals):
        yield from _breakdown(priced, schema)


def _distinct(totals: list[pricing.Priced]) -> list[pricing.Priced]:
    """Of two results with the same figures, as an invoice and its lines, one is enough."""
    figures = [(p.old, p.new, p.parts, [r.totals for r in p.readings]) for p in totals]
    return [priced for at, priced in enumerate(totals) if figures[at] not in figures[:at]]


def _part_name(part: Part) -> str:
    names = listing(dict.fromkeys(change.entry.name for change in part.changes), quote="")
    return f"Item {', '.join(part.items)} ({names})" if part.items else names


def _is_shown_whole(priced: pricing.Priced) -> bool:
    shown = {each.name for each in (priced.party, priced.period) if each}
    return {*priced.rule.keys} <= shown


def _signed(value: Fraction, kind: Type) -> str:
    return "+" * (value > 0) + amount(value, kind)


def _amounts(kind: Type, old: Fraction | None, new: Fraction | None) -> list[str]:
    sides = ["none" if each is None else amount(each, kind) for each in (old, new)]
    return [*sides, _signed(Fraction((new or 0) - (old or 0)), kind)]


def _grid(schema: Schema, label: str, kind: Type, rows: list[Row]) -> Grid:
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
    days = differing(rows_of(priced, priced.old, priced.new, True))
    if priced.parts and (days or any(worth for _, worth in priced.parts)):
        rows = [
            [_part_name(part), "cannot stand alone" if worth is None else _signed(worth, kind)]
            for part, worth in priced.parts
        ]
        apart = all(worth is not None for _, worth in priced.parts)
        rest = "Interaction between them" if apart else "The rest, with any interaction"
        rows += [[rest, _signed(interaction(priced), kind)]] * (len(rows) > 1)
        rows.append(["Total", _signed(total(priced.new) - total(priced.old), kind)])
        yield Grid(f"{name} by change, each made alone", ["Change", "Difference"], rows, 1, True)
    parties = differing(rows_of(priced, priced.old, priced.new, False))
    if parties and priced.party and len(parties) < len(days):
        yield _grid(schema, f"{name} by {priced.party.name}", kind, parties)
    if days and days[0][0]:
        yield _grid(schema, f"{name} by {' and '.join(days[0][0])}, where it differs", kind, days)


def _readings(totals: list[pricing.Priced]) -> Iterator[Block]:
    """The dearest first. Shares may move money between parties and leave the total alone."""
    rows: list[tuple[Fraction, list[str]]] = []
    for priced in _distinct(totals):
        for each in priced.readings:
            named = [each.name, each.chosen, each.other, priced.rule.name]
            if each.totals is None:
                rows.append((Fraction(0), [*named, "stops on this data", ""]))
            elif parties := differing(rows_of(priced, priced.new, each.totals, False)):
                worth = total(each.totals) - total(priced.new)
                rows.append(
                    (-abs(worth), [*named, _signed(worth, priced.rule.type), str(len(parties))])
                )
    if rows:
        headers = ["Reading", "As chosen", "Otherwise", "Result", "Difference", "Parties"]
        yield Grid("", headers, [row for _, row in sorted(rows)], 2)
    names = {each.name for priced in totals for each in priced.readings}
    if idle := sorted(names - {row[0] for _, row in rows}):
        yield say("Worth nothing on this data", listing(idle), ".")
