"""Holds billed amounts against ours."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from engine.billing.amounts import Amounts, Line, Signed, amounts, line_for
from engine.billing.billed import Billed
from engine.billing.charges import innermost, reaches
from engine.data.dataset import Dataset
from engine.data.store import KeyValues, Location
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.types import Value
from engine.run.settle import settle
from grammar.problems import error, listing


@dataclass(frozen=True)
class Cause:
    """For a reading, `value` is the other way to read it."""

    kind: Literal["version", "reading", "exemption"]
    name: str
    rule: Rule | None = None
    value: Value | None = None


@dataclass
class Pair:
    """An amount that is None has no row on that side."""

    line: Line
    key: KeyValues
    billed: Fraction | None
    ours: Fraction | None
    places: list[Location] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)

    @property
    def difference(self) -> Fraction:
        return (self.billed or Fraction(0)) - (self.ours or 0)


@dataclass
class Comparison:
    """`unmapped` are the billed rows whose code is no rule's, unless it is to be `ignored`.

    `outside` counts those of a party or period that was not asked about.
    """

    pairs: list[Pair] = field(default_factory=list)
    unmapped: list[Billed] = field(default_factory=list)
    ignored: list[Billed] = field(default_factory=list)
    outside: int = 0
    untried: list[str] = field(default_factory=list)


def compare(
    program: Program,
    dataset: Dataset,
    billed: Sequence[Billed],
    codes: Mapping[str, Signed],
    within: Mapping[str, Value],
    ignored: Collection[str] = (),
) -> Comparison:
    """A row of ours that is zero need not be billed."""
    found, by_shape = Comparison(), dict[tuple[str, tuple[str, ...]], list[Billed]]()
    for row in billed:
        if row.code in codes:
            by_shape.setdefault((row.code, tuple(row.keys)), []).append(row)
        elif _is_outside(program, row, within):
            found.outside += 1
        else:
            (found.ignored if row.code in ignored else found.unmapped).append(row)
    lines = _merged(
        program,
        {
            _line(program, code, keys, codes[code], rows[0], within): rows
            for (code, keys), rows in by_shape.items()
        },
    )
    lines |= {line: [] for line in _unbilled(program, [*lines], codes, within)}
    for line, rows in lines.items():
        ours = _ours(program, dataset, line, {key: [value] for key, value in within.items()})
        stray = within and any(line.key_of(row.keys) not in ours for row in rows)
        elsewhere = amounts(program, dataset, line, {}) if stray else {}
        pairs: dict[KeyValues, Pair] = {}
        for row in rows:
            key = line.key_of(row.keys)
            if key not in ours and (key in elsewhere or _is_outside(program, row, within)):
                found.outside += 1
                continue
            pair = pairs.setdefault(key, Pair(line, key, Fraction(0), ours.get(key)))
            pair.billed, pair.places = row.amount + (pair.billed or 0), [*pair.places, row.place]
        found.pairs += pairs.values()
        found.pairs += [
            Pair(line, key, None, value)
            for key, value in ours.items()
            if value and key not in pairs
        ]
    return found


def _merged(program: Program, lines: dict[Line, list[Billed]]) -> dict[Line, list[Billed]]:
    """No amount of ours may stand against two kinds of row, such as its own and a subtotal."""
    found: dict[Line, list[Billed]] = {}
    for line, rows in lines.items():
        other = next(
            (o for o in found if o.code == line.code and o.rules.keys() & line.rules.keys()), None
        )
        if not other:
            found[line] = rows
            continue
        shared = tuple(key for key in other.keys if key in line.keys)
        if other.rules != line.rules or any(
            {*program.rules[n].keys} - {*shared} for n in line.rules
        ):
            row = min(rows[0], found[other][0], key=lambda each: len(each.keys))
            blank = listing(sorted({*other.keys, *line.keys} - row.keys.keys()), "or")
            message = f"this has no {blank}, as other rows with code `{line.code}` have"
            raise error(
                message, help="fill it in, or remove the row if it is a total", place=str(row.place)
            )
        found[Line(line.code, shared, line.rules)] = found.pop(other) + rows
    return found


def _unbilled(
    program: Program, lines: list[Line], codes: Mapping[str, Signed], within: Mapping[str, Value]
) -> Iterator[Line]:
    """A code's rules that no row's keys point to must not drop out unseen."""
    for code in dict.fromkeys(line.code for line in lines):
        rules = [program.rules[name] for name in codes[code]]
        used = (program.rules[name] for line in lines if line.code == code for name in line.rules)
        covered = {part for rule in used for part in innermost(program, rule, rules)}
        for rule in dict.fromkeys(p for each in rules for p in innermost(program, each, rules)):
            if rule not in covered and reaches(program, rule, within):
                yield Line(code, rule.keys, {rule.name: codes[code][rule.name]})


def _line(
    program: Program,
    code: str,
    keys: tuple[str, ...],
    rules: Signed,
    row: Billed,
    within: Mapping[str, Value],
) -> Line:
    if not (line := line_for(program, code, keys, rules)):
        shapes = "; ".join(
            f"`{name}` is per {', '.join(program.rules[name].keys)}" for name in rules
        )
        raise error(
            f"code `{code}` has no amount for each {listing(keys)}",
            help=shapes,
            place=str(row.place),
        )
    period = program.schema.period_among(keys)
    for key in within:
        own = program.schema.keys[key].type.period
        if (own and not (period and period.fits_in(own))) or not all(
            reaches(program, program.rules[name], [key]) for name in line.rules
        ):
            raise error(
                f"code `{code}` is not billed by `{key}`",
                help=f"leave out `{key}=`",
                place=str(row.place),
            )
    return line


def _is_outside(program: Program, row: Billed, within: Mapping[str, Value]) -> bool:
    """Only a row's own cells can show that it was not asked about."""
    schema = program.schema
    own = schema.period_among(row.keys)
    for key, value in within.items():
        if (period := schema.keys[key].type.period) and own:
            if (
                schema.calendar.key_at(
                    period, schema.calendar.span(own, int(row.keys[own.name]))[0]
                )
                != value
            ):
                return True
        elif row.keys.get(key, value) != value:
            return True
    return False


def _ours(
    program: Program, dataset: Dataset, line: Line, within: Mapping[str, list[Value]]
) -> Amounts:
    found = amounts(program, dataset, line, within)
    if None in found.values():
        settle(program, dataset, [program.rules[name] for name in line.rules])
        raise error(
            f"the rows of code `{line.code}` cannot all be placed by {listing(line.keys)}",
            help="run `tariff validate` on the data",
        )
    return found
