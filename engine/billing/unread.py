"""Refuses to add a statement up over a column that was not read.

An amount billed to the wrong name or time would otherwise vanish in the total.
"""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import get_args

from engine.billing.amounts import Signed
from engine.billing.billed import Billed
from engine.billing.charges import reaches
from engine.data.dataset import Dataset
from engine.data.feeds import DateOrder
from engine.data.flaws import refusal
from engine.data.moments import read_moment
from engine.data.titles import plain
from engine.graph.program import Program
from engine.model.times import UnreadableError
from grammar.problems import did_you_mean, error, listing, nearest

_SAMPLE = 50


def refuse_unread_keys(
    program: Program,
    dataset: Dataset,
    billed: Sequence[Billed],
    codes: Mapping[str, Signed],
    add_over: Collection[str],
) -> None:
    """`add_over` are the headers over which adding is meant."""
    headers = {plain(header): header for row in billed for header in row.unread}
    for header in (each for each in add_over if plain(each) not in headers):
        help = did_you_mean(header, headers.values())
        raise error(f"the statement has no unused column `{header}` to add over", help=help)
    meant = {headers[plain(header)] for header in add_over}
    rows = [row for row in billed if row.code in codes]
    splitting = dict(_splitting(rows, meant))
    guesser = _Guesser(program, dataset, rows, codes)
    guesses = {
        header: guesser.key_for(header) for header in headers.values() if header not in meant
    }
    suspects = [h for h, key in guesses.items() if h in splitting or (key and guesser.lacks(key))]
    if not suspects:
        return
    header = min(suspects, key=lambda each: not guesses[each])
    place, message = rows[0].place, f"seems to hold the `{guesses[header]}`"
    if header in splitting:
        first, second = splitting[header]
        place, message = second.place, f"tells this row from {first.place}"
    column = shlex.quote(f"{guesses[header] or 'KEY'}={header}")
    others = [each for each in suspects if each != header]
    raise refusal(
        place,
        f"column `{header}` is not read, but it {message}",
        f"say which key it holds: `--column {column}`. "
        f"If adding over it is meant: `--add-over {shlex.quote(header)}`"
        + f". The rows also differ in {listing(others)}"
        * bool(others),
    )


def _splitting(rows: list[Billed], meant: set[str]) -> Iterator[tuple[str, tuple[Billed, Billed]]]:
    """Each header under which two rows differ that nothing else tells apart."""
    firsts: dict[object, Billed] = {}
    for row in reversed(rows):
        firsts[_identity(row, meant)] = row
    for row in reversed(rows):
        first = firsts[_identity(row, meant)]
        yield from ((h, (first, row)) for h, v in row.unread.items() if first.unread.get(h, v) != v)


def _identity(row: Billed, meant: set[str]) -> object:
    return row.code, frozenset(row.keys.items()), *map(row.unread.get, sorted(meant))


def _times(cells: list[str]) -> list[datetime]:
    """None, unless every cell is a date or a time."""
    for order in get_args(DateOrder):
        with suppress(UnreadableError):
            return [read_moment(cell, order).wall for cell in cells]
    return []


class _Guesser:
    def __init__(
        self, program: Program, dataset: Dataset, rows: list[Billed], codes: Mapping[str, Signed]
    ) -> None:
        self.schema, self.dataset = program.schema, dataset
        self.rules = [program.rules[n] for code in {row.code for row in rows} for n in codes[code]]
        self.read = {key for row in rows for key in row.keys}
        self.open = [
            key
            for key in self.schema.keys
            if key not in self.read and any(reaches(program, rule, [key]) for rule in self.rules)
        ]
        self.cells = defaultdict[str, set[str]](set)
        for row in rows:
            for header, cell in row.unread.items():
                self.cells[header] |= {cell} - {""}

    def key_for(self, header: str) -> str | None:
        """By what the column holds, or else by its header."""
        cells = self.cells[header]
        for key in self.open:
            named = cells and self.schema.keys[key].type.kind == "entity"
            if named and 2 * len(cells & {*self.dataset.names(key)}) >= len(cells):
                return key
        if len(cells) < 2:
            return None
        periods = (self.schema.period_among(rule.keys) for rule in self.rules)
        own = min((p.name for p in periods if p and p.name in self.open), default=None)
        if not (walls := _times(sorted(cells)[:_SAMPLE])):
            words = (key for key in self.open if plain(key) in plain(header))
            return next(words, None) or nearest(header, self.open)
        timed = any(wall.hour or wall.minute for wall in walls)
        return own if timed or "day" not in self.open else "day"

    def lacks(self, key: str) -> bool:
        """Whether our amounts are by this key, and would be added up over it."""
        if period := self.schema.keys[key].type.period:
            read = (self.schema.keys[each].type.period for each in self.read)
            return not any(each and each.fits_in(period) for each in read)
        return any(key in rule.keys for rule in self.rules)
