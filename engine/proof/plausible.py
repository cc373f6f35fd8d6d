"""What a reader would expect to see in a witness, as wishes that the solver may refuse."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from engine.model import units
from engine.model.periods import SECONDS_PER_DAY
from engine.model.types import Type
from engine.proof import terms as t
from engine.proof.encoder import Encoder
from engine.proof.few_rows import Row
from engine.proof.terms import Keys, Term
from engine.proof.world import SETTING_TABLE

_PRICE = (("$", 1), ("MW", -1), ("h", -1))
_USUAL = {
    units.POWER: (100, 200, 50),
    units.ENERGY: (20, 10, 30, 5),
    _PRICE: (40, 50, 30, 60),
    units.DOLLARS.dimension: (100, 200, 500),
}
_ROUND = (1, 2, 3, 4, 5, 10, 15, 20, 25, 30, 40, 50, 60, 100, 120, 200, 300, 500, 1000)
_HOURS_AWAY = (0, 1, 2, 3, 6, 12, 24, 36, 48, 60, 72, 96, 120, -1, -2, -3, -12, -24, -48)


@dataclass
class Wish:
    """`options` get looser one by one. Of wishes that conflict, the weakest gives way."""

    strength: int
    options: list[Term]

    def relax(self) -> None:
        self.options = self.options[1:]
        self.strength += 3


def wishes(
    encoder: Encoder, kinds: dict[str, Type], keys: Keys, slots: dict[str, list[Row]]
) -> list[Wish]:
    schema, unknowns = encoder.world.schema, encoder.unknowns
    found = [
        Wish(20 if kinds[name].period else 0, _options(encoder, value, kinds[name], index))
        for index, (name, value) in enumerate(keys.items())
    ]
    for table, rows in slots.items():
        for _, row in rows:
            columns = zip(schema.tables[table].keys, row, strict=True)
            found += [Wish(4, _options(encoder, v, schema.keys[k].type, 0)) for k, v in columns]
    places: dict[str, int] = {}
    for cell in unknowns.cells.values():
        read = cell.input
        options = _options(
            encoder, cell.value, read.type, places.setdefault(read.name, len(places))
        )
        if figures := encoder.world.habits.figures.get(read.name):
            options[:1] = [t.any_of(*(t.equal(cell.value, t.number(each)) for each in figures))]
        if read.default is None:
            found.append(Wish(0, options))
        else:
            usual = t.equal(cell.value, unknowns.constant(read.default))
            found.append(Wish(50 if read.table.startswith(SETTING_TABLE) else 2, [usual, *options]))
    return found


def _options(encoder: Encoder, value: Term, kind: Type, place: int) -> list[Term]:
    def among(*options: Fraction | int) -> Term:
        return t.any_of(*(t.equal(value, t.number(each)) for each in options))

    def near(centre: int, reach: int) -> Term:
        return t.all_of(value >= centre - reach, value <= centre + reach)

    calendar, day = encoder.world.schema.calendar, encoder.world.habits.day
    noon = calendar.at(day, 12 * 3600)
    if kind.kind == "time":
        hours = among(*(noon + 3600 * away for away in _HOURS_AWAY))
        close = [near(noon, 3600), hours] if kind.period else [hours]
        return [among(noon), *close, *(near(noon, d * SECONDS_PER_DAY) for d in (7, 366, 20000))]
    if kind.kind == "date":
        usual = calendar.key_at(kind.period, noon) if kind.period else day
        return [among(usual), *(near(usual, days) for days in (14, 366, 20000))]
    if kind.kind == "clock":
        return [among(*range(0, SECONDS_PER_DAY, 3600))]
    if kind.choices:
        return [t.equal(value, encoder.unknowns.constant(kind.choices[0]))]
    if kind.kind == "entity":
        return [value > t.number(max(encoder.unknowns.codes.values(), default=0))]
    if kind.kind != "number":
        return []
    if kind.key:
        return [among(1), among(1, 2, 3, 4)]
    scale = kind.unit.scale
    sizes = _usual(kind)
    positive = [each * scale for each in _ROUND]
    signed = [Fraction(0), scale / 2, *positive, *(-each for each in positive)]
    return [among(sizes[place % len(sizes)] * scale), among(*positive), among(*signed)]


def _usual(kind: Type) -> tuple[int, ...]:
    return _USUAL.get(kind.unit.dimension, (10, 20, 5) if kind.unit.name else (2, 3, 5, 1, 4))


def plainer(value: Fraction, kind: Type) -> list[Fraction]:
    """Round values that a reader would sooner see than this one, the likeliest first."""
    usual, size = _usual(kind), value / kind.unit.scale
    others = sorted(_ROUND, key=lambda each: max(each / usual[0], usual[0] / each))
    ranked = [*dict.fromkeys([*usual, *others])]
    ranked += [-each for each in ranked] * (size < 0)
    better = ranked[: ranked.index(int(size))] if size in ranked else ranked
    return [] if size in usual else [each * kind.unit.scale for each in better]


def is_round(value: Fraction, kind: Type) -> bool:
    return abs(value) / kind.unit.scale in _ROUND
