"""Guesses whether a file is wide, and whether it holds rows that must be filtered out."""

from __future__ import annotations

import re
from collections.abc import Sequence

from engine.data.database import Database
from engine.mapping.draft import DraftEntry, Line
from engine.mapping.hints import unit_in
from engine.mapping.model import Wide
from engine.mapping.profile import Profile
from engine.model.units import Units
from engine.readers.headings import Dialect
from grammar.problems import listing

_HOUR_HEADER = re.compile(r"(?i)(?:he|h|hr|hour)?[ _]?[0-9]{1,2}[*x]?")
_FEW = 12


def as_wide(columns: Sequence[Profile], vocabulary: frozenset[str]) -> Wide | None:
    """With a column for each hour; or, if only the headers could be names, one for each name."""
    hours = tuple(column.header for column in columns if _HOUR_HEADER.fullmatch(column.header))
    if len(hours) >= _FEW:
        return Wide(columns=hours, heading="hour", value="value")
    times = [column.header for column in columns if column.moments]
    names = [column.header for column in columns if column.is_number]
    unnamed = not Dialect(vocabulary).score(names) and not any(unit_in(n, Units()) for n in names)
    if len(times) == 1 < len(names) == len(columns) - 1 and unnamed:
        return Wide(keep=(times[0],), heading="name", value="value")
    return None


def wide_lines(wide: Wide) -> list[Line]:
    if wide.columns:
        first = Line(("wide", "columns"), list(wide.columns), "a column for each hour")
    else:
        first = Line(("wide", "keep"), list(wide.keep or ()), "a column for each name")
    return [first, Line(("wide", "heading"), wide.heading), Line(("wide", "value"), wide.value)]


def ask_which_rows(
    entry: DraftEntry, columns: Sequence[Profile], sample: str, database: Database
) -> None:
    """Where a key has several values, finds the column that tells them apart."""
    keys = [f"c{position}" for position in sorted(entry.used - entry.amounts)]
    values = ", ".join(f"c{position}" for position in sorted(entry.amounts))

    def clash(*more: str) -> bool:
        groups = f"FROM {sample} GROUP BY {', '.join([*keys, *more])}"
        test = f"HAVING count(DISTINCT row({values}, 0)) > 1"
        return bool(database.query(f"SELECT 1 {groups} {test} LIMIT 1"))

    if not keys or not values or not clash():
        return
    spare = [c for c in columns if c.position not in entry.used and 1 < len(c.values) <= _FEW]
    for column in sorted(spare, key=lambda column: len(column.values)):
        if not clash(f"c{column.position}"):
            question = f"the rows differ by this: choose {listing(column.values, 'or')}"
            entry.say("where", column.header, value=column.values[0], question=question)
            return
