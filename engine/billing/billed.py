"""Reads an operator's statement: a row for each amount, with a charge code and its keys."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import get_args

from engine.billing.charges import is_money
from engine.data.cells import read_value
from engine.data.feeds import DateOrder
from engine.data.store import Location
from engine.data.titles import plain
from engine.graph.program import Program
from engine.model.times import UnreadableError
from engine.model.types import Type, Value, quantity
from engine.model.units import DOLLARS
from engine.readers.cells import TextTable, read_rows
from grammar.problems import Problem, TariffError, did_you_mean, error, listing

CODE, AMOUNT = "code", "amount"

_ALSO_CALLED = {
    CODE: ("charge code", "code", "charge type", "rule", "charge"),
    AMOUNT: ("amount", "billed", "billed amount", "amount billed", "settlement amount"),
    "day": ("trade date", "trading day", "trading date", "date"),
}
_MOST_PROBLEMS = 10


@dataclass(frozen=True)
class Billed:
    """`keys` are those that the row fills in."""

    code: str
    keys: dict[str, Value]
    amount: Fraction
    place: Location


def read_statement(
    program: Program, path: Path, columns: Mapping[str, str], rule: str | None
) -> tuple[list[Billed], list[str]]:
    """Also gives the headers that were not used. `rule` stands in for a column of codes."""
    known = [CODE, AMOUNT, *program.schema.keys]
    for name in columns.keys() - {*known}:
        raise error(
            f"there is no column `{name}` to name",
            help=did_you_mean(name, known) or f"there are {listing(known)}",
        )
    expected = [*known, *columns.values(), *(n for names in _ALSO_CALLED.values() for n in names)]
    tables = read_rows(path, expected)
    readers = [_Reader(program, table, columns, rule) for table in tables]
    usable = [reader for reader in readers if AMOUNT in reader.positions]
    if not usable:
        headers = listing(tables[0].headers) if tables else "none"
        help = f"name it, as in `--column amount=Total`; the columns are {headers}"
        raise error("there is no column of amounts", help=help, place=path.name)
    rows = [row for reader in usable for row in reader.rows()]
    if not rows:
        raise error("there is no data: this has a header and no rows", place=path.name)
    unused = [f"column {header}" for reader in usable for header in reader.unused]
    return rows, list(
        dict.fromkeys(unused + [str(r.table.place) for r in readers if r not in usable])
    )


class _Reader:
    def __init__(
        self, program: Program, table: TextTable, columns: Mapping[str, str], rule: str | None
    ) -> None:
        self.program, self.table, self.rule = program, table, rule
        self.positions: dict[str, int] = {}
        for name in (*program.schema.keys, AMOUNT, CODE):
            self._find(
                name,
                [columns[name]] if name in columns else [name, *_ALSO_CALLED.get(name, ())],
                name in columns,
            )
        money = [each.name for each in program.rules.values() if is_money(each)]
        self.problems: list[Problem] = []
        # A result file of our own has the rule's name over its amounts.
        for name in money:
            if AMOUNT not in self.positions and (at := self._matching([name])):
                self.positions = {k: v for k, v in self.positions.items() if v != at[0]}
                self.positions[AMOUNT], self.rule = at[0], rule or name

    @property
    def unused(self) -> list[str]:
        return [h for at, h in enumerate(self.table.headers) if at not in self.positions.values()]

    def rows(self) -> list[Billed]:
        if CODE not in self.positions and not self.rule:
            help = "name it, as in `--column code=Charge`, or say what all rows are: `--rule NAME`"
            raise error(
                "there is no column of charge codes", help=help, place=str(self.table.place)
            )
        schema = self.program.schema
        order = sorted(self.positions, key=self.positions.__getitem__)
        kinds = {name: schema.keys[name].type for name in order if name in schema.keys}
        values = {
            name: self._column(name, kind)
            for name, kind in (kinds | {AMOUNT: quantity(DOLLARS)}).items()
        }
        found = []
        for place, cells in self.table.rows:
            texts = {name: cells[at] for name, at in self.positions.items()}
            # A spreadsheet may have made a number of the code.
            code = re.sub(r"^([0-9]+)\.0$", r"\1", texts.get(CODE, "")) or self.rule
            if not any(cells):
                continue
            if not code or not texts[AMOUNT]:
                self._refuse(
                    place,
                    f"the {'amount' if code else 'charge code'} is blank",
                    "fill it in, or remove the row if it is a total",
                )
            elif not self.problems:
                keys = {name: values[name][texts[name]] for name in kinds if texts[name]}
                found.append(
                    Billed(
                        code,
                        self._shortest(keys, place),
                        Fraction(values[AMOUNT][texts[AMOUNT]]),
                        place,
                    )
                )
        if self.problems:
            raise TariffError(*self.problems[:_MOST_PROBLEMS])
        return found

    def _find(self, name: str, titles: list[str], named: bool) -> None:
        for title in titles:
            found = [
                at for at in self._matching([title]) if named or at not in self.positions.values()
            ]
            if len(found) > 1:
                raise error(f"there are two columns `{title}`", place=str(self.table.place))
            if found:
                self.positions[name] = found[0]
                return
        if named and name != AMOUNT:
            raise error(
                f"there is no column `{titles[0]}`",
                help=did_you_mean(titles[0], self.table.headers),
                place=str(self.table.place),
            )

    def _matching(self, titles: list[str]) -> list[int]:
        wanted = {plain(title + unit) for title in titles for unit in ("", " ($)", " $", " (USD)")}
        return [at for at, header in enumerate(self.table.headers) if plain(header) in wanted]

    def _column(self, name: str, kind: Type) -> dict[str, Value]:
        """A date such as 1/2/2024 is read as the rest of its column must be."""
        at, calendar = self.positions[name], self.program.schema.calendar
        places = {cells[at]: place for place, cells in reversed(self.table.rows) if cells[at]}
        readings = []
        for order in get_args(DateOrder) if kind.kind in ("date", "time") else ():
            with suppress(UnreadableError):
                readings.append({text: read_value(text, kind, calendar, order) for text in places})
        if readings and all(each == readings[0] for each in readings):
            return readings[0]
        found = {}
        for text, place in reversed(places.items()):
            try:
                found[text] = read_value(text, kind, calendar)
            except UnreadableError as bad:
                self._refuse(
                    place, f"`{text}` in `{self.table.headers[at]}` {bad.reason}", bad.help
                )
        return found

    def _shortest(self, keys: dict[str, Value], place: Location) -> dict[str, Value]:
        """A day beside an interval adds nothing, so long as the two agree."""
        schema = self.program.schema
        periods = {name: period for name in keys if (period := schema.keys[name].type.period)}
        for name, period in periods.items():
            for finer, short in periods.items():
                if finer != name and finer in keys and name in keys and short.fits_in(period):
                    start = schema.calendar.span(short, int(keys[finer]))[0]
                    if schema.calendar.key_at(period, start) != keys.pop(name):
                        self._refuse(
                            place, f"the `{finer}` is not in the `{name}`", "check the time zone"
                        )
        return keys

    def _refuse(self, place: Location, message: str, help: str | None) -> None:
        self.problems.append(Problem(message, help=help, place=str(place)))
