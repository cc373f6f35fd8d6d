"""The words around a table, and whether they or its cells' formats name another unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from engine.data.amounts import fits
from engine.data.feeds import Feed
from engine.data.flaws import clipped, refusal
from engine.data.raw import RawTable, parts_of, traits_of
from engine.data.store import Location
from engine.data.titles import find_unit, plain
from engine.data.wordings import units_in
from engine.model.types import Type
from engine.model.units import Unit, Units


@dataclass(frozen=True)
class Label:
    place: Location
    subject: str
    text: str


def labels_of(raw: RawTable, table: str) -> Iterator[Label]:
    """Each part's title and name. What holds a table under its own name holds others too."""
    for part in parts_of(raw):
        traits = traits_of(part)
        if traits.title:
            yield Label(part.locate(), "the title", traits.title)
        for name in (part.name, *traits.within):
            if plain(name) == plain(table):
                break
            yield Label(part.locate(), f"the name `{clipped(name)}`", name)


def refuse_other_units(
    feed: Feed, table: str, headers: Sequence[str], kinds: Mapping[str, Type], units: Units
) -> None:
    read = {
        name: (field, headers[field.position].strip())
        for name, field in feed.fields.items()
        if field.position is not None and kinds[name].unit.dimension
    }
    for label in labels_of(feed.raw, table):
        said = units_in(label.text, units)
        for name, (field, _) in read.items():
            own = kinds[name].unit
            alike = [unit for unit in said if fits(unit, own)]
            if alike and not field.unit and not any(same(unit, own) for unit in alike):
                message = (
                    f"{label.subject} speaks of {alike[0].name}, "
                    f"but `{name}` would be read in {own.name}"
                )
                raise refusal(label.place, message, _help(feed, name, alike[0], own))
    for part in parts_of(feed.raw):
        for shown in traits_of(part).shown:
            for name, (field, header) in read.items():
                own, unit = field.unit or kinds[name].unit, find_unit(shown.label, units)
                if shown.header != header or abs(field.factor) != 1 or not unit:
                    continue
                if fits(unit, own) and not same(unit, own, shown.divisor):
                    message = (
                        f"the format of column `{header}` shows {unit.name}"
                        + f" once divided by {shown.divisor:,}" * (shown.divisor > 1)
                        + f", but `{name}` would be read in {own.name}"
                    )
                    help = "give the header and every cell's format the unit that is meant"
                    raise refusal(part.locate(shown.row), message, help, header)


def same(unit: Unit, other: Unit, divisor: int = 1) -> bool:
    return (unit.scale / divisor, unit.dimension) == (other.scale, other.dimension)


def _help(feed: Feed, name: str, *units: Unit) -> str:
    if feed.mapped:
        return feed.setting(*(f'columns.{name}.unit = "{unit.name}"' for unit in units))
    return "put the unit in the header: " + " or ".join(f"`{name} ({u.name})`" for u in units)
