"""Holds billed amounts against ours, and looks for what would explain each difference."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from engine.billing.amounts import Amounts, Line, Signed, amounts, line_for
from engine.billing.billed import Billed
from engine.billing.charges import innermost, reaches
from engine.data.dataset import Dataset
from engine.data.load import Progress
from engine.data.store import KeyValues, Location
from engine.explain.variants import fixing, other_readings
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.types import Value
from engine.run.settle import settle
from grammar.problems import TariffError, error, listing

# A longer list of keys would cost more to plan than it saves.
_MOST_LISTED = 200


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
    """`unmapped` are the billed rows whose code is no rule's; `outside`, those not asked about."""

    pairs: list[Pair] = field(default_factory=list)
    unmapped: list[Billed] = field(default_factory=list)
    outside: int = 0
    untried: list[str] = field(default_factory=list)


def compare(
    program: Program,
    dataset: Dataset,
    billed: Sequence[Billed],
    codes: Mapping[str, Signed],
    within: Mapping[str, Value],
) -> Comparison:
    """A row of ours that is zero need not be billed."""
    found, by_shape = Comparison(), dict[tuple[str, tuple[str, ...]], list[Billed]]()
    for row in billed:
        if row.code in codes:
            by_shape.setdefault((row.code, tuple(row.keys)), []).append(row)
        else:
            found.unmapped.append(row)
    lines = {
        _line(program, code, keys, codes[code], rows[0], within): rows
        for (code, keys), rows in by_shape.items()
    }
    lines |= {line: [] for line in _unbilled(program, [*lines], codes, within)}
    for line, rows in lines.items():
        ours = _ours(program, dataset, line, {key: [value] for key, value in within.items()})
        stray = within and any(tuple(row.keys.values()) not in ours for row in rows)
        elsewhere = amounts(program, dataset, line, {}) if stray else {}
        pairs: dict[KeyValues, Pair] = {}
        for row in rows:
            key = tuple(row.keys.values())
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


Versions = Mapping[str, Callable[[], tuple[Program, Dataset]]]


def diagnose(
    program: Program,
    dataset: Dataset,
    pairs: Sequence[Pair],
    versions: Versions,
    progress: Progress,
) -> list[str]:
    """Gives each pair the causes that yield its billed amount, and names any not tried."""
    untried = []
    for line in dict.fromkeys(pair.line for pair in pairs):
        own = [pair for pair in pairs if pair.line is line and pair.ours is not None]
        wanted = {key: {pair.key[at] for pair in own} for at, key in enumerate(line.keys)}
        within = {key: values for key, values in wanted.items() if len(values) <= _MOST_LISTED}
        for cause in _suspects(program, line, versions) if own else ():
            progress(f"Trying {cause.kind} {cause.name}")
            try:
                other = (
                    versions[cause.name]()
                    if not cause.rule
                    else (fixing(program, {cause.rule.id: cause.value or False}), dataset)
                )
                found = amounts(*other, line, within)
            except TariffError:
                untried.append(cause.name)
                continue
            for pair in own:
                pair.causes += [cause] * (found.get(pair.key) == (pair.billed or 0))
    return list(dict.fromkeys(untried))


def _suspects(program: Program, line: Line, versions: Versions) -> Iterator[Cause]:
    yield from (Cause("version", name) for name in versions)
    for rule in {rule.id: rule for rule in program.reachable(line.rules)}.values():
        if rule.kind == "reading":
            yield from (Cause("reading", rule.name, rule, value) for value in other_readings(rule))
        elif rule.kind == "exemption":
            yield Cause("exemption", rule.name, rule, False)
