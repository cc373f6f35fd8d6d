"""Totals and differences of results, worked out in the database."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from engine.model.periods import DAY, SECONDS_PER_DAY, Period
from engine.model.rounding import common_step
from engine.model.types import Value
from engine.run.results import Result, ResultColumn

Totals = dict[tuple[Value | None, int | None], Fraction]


@dataclass(frozen=True)
class Moved:
    """A side with no such row, or no value there, is None."""

    key: tuple[Value | None, ...]
    old: Fraction | None
    new: Fraction | None


def party_of(result: Result) -> ResultColumn | None:
    """Whoever the rule says is to pay or be paid; failing that, its first key that is no period."""
    own = (key for key in _keys(result) if not key.type.period)
    return result.values[1] if len(result.values) > 1 else next(own, None)


def period_of(result: Result) -> Period | None:
    """A day, unless the result is for longer."""
    period = next((key.type.period for key in result.keys if key.type.period), None)
    return DAY if period and period.seconds else period


def by_party_and_day(result: Result, span: tuple[int, int]) -> Totals:
    party, value = party_of(result), result.values[0]
    sql = f"SELECT {party.sql if party else 'NULL'}, {_day(result, span)}, sum({value.sql}) "
    rows = result.database.query(f"{sql} FROM {_latest(result)} GROUP BY 1, 2")
    return {
        (party.value(name) if party else None, day): Fraction(total or 0) * value.quantum
        for name, day, total in rows
    }


def moved_most(old: Result | None, new: Result | None, limit: int) -> tuple[int, list[Moved]]:
    """How many rows differ, and those that differ most."""
    sides = [side for side in (old, new) if side]
    keys = _keys(sides[0])
    common = common_step([side.values[0].quantum for side in sides])
    columns = [key.sql for key in keys] or ["whole"]

    def rows(side: Result | None) -> str:
        source = side or sides[0]
        value, scale = source.values[0], source.values[0].quantum / common
        amount = value.sql if scale == 1 else f"{value.sql}::HUGEINT * {int(scale)}"
        listed = ", ".join(columns) if keys else "1 AS whole"
        return f"(SELECT {listed}, {amount} AS amount FROM {_latest(source)} WHERE {bool(side)})"

    listed = ", ".join(columns)
    found = sides[0].database.query(
        f"SELECT count(*) OVER (), o.amount, n.amount, {listed} "
        f"FROM {rows(old)} o FULL JOIN {rows(new)} n USING ({listed}) "
        "WHERE coalesce(o.amount, 0) != coalesce(n.amount, 0) "
        f"ORDER BY abs(coalesce(n.amount, 0)::HUGEINT - coalesce(o.amount, 0)) DESC, {listed} "
        f"LIMIT {limit}"
    )
    moved = [
        Moved(
            tuple(column.value(cell) for column, cell in zip(keys, key, strict=False)),
            *(None if count is None else count * common for count in (before, now)),
        )
        for _, before, now, *key in found
    ]
    return found[0][0] if found else 0, moved


def _keys(result: Result) -> tuple[ResultColumn, ...]:
    return result.keys[: len(result.rule.keys)]


def _latest(result: Result) -> str:
    """A value with no period has a row for each text under which it differs; one is enough."""
    dated = len(result.keys) > len(result.rule.keys)
    return result.where(f"{result.keys[-1].sql} IS NULL").relation if dated else result.relation


def _day(result: Result, span: tuple[int, int]) -> str:
    key = next((key for key in result.keys if key.type.period), None)
    if not key or key.type.kind == "date":
        return key.sql if key else "NULL"
    (_, first), *later = result.calendar.offsets(
        span[0] - SECONDS_PER_DAY, span[1] + SECONDS_PER_DAY
    )
    cases = "".join(f"WHEN {key.sql} >= {since} THEN {offset} " for since, offset in later[::-1])
    local = f"({key.sql} + {f'CASE {cases}ELSE {first} END' if later else first})"
    past_midnight = f"({local} % {SECONDS_PER_DAY} + {SECONDS_PER_DAY}) % {SECONDS_PER_DAY}"
    return f"({local} - {past_midnight}) // {SECONDS_PER_DAY}"
