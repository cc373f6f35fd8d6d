"""Reads an operator's statement: a row for each amount, with a charge code and its keys."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from engine.billing.amounts import same_code
from engine.billing.columns import read_column
from engine.billing.headings import AMOUNT, CODE, Headings, TextTable, vocabulary
from engine.data.database import Database
from engine.data.flaws import Flaws, at, refusal
from engine.data.raw import RawTable
from engine.data.store import Location
from engine.data.titles import plain
from engine.graph.program import Program
from engine.model.schema import Schema
from engine.model.types import Value
from engine.readers.folder import file_at, tables_in
from engine.readers.headings import Dialect
from grammar.problems import Problem, TariffError, error, listing

_MOST_PROBLEMS = 10


@dataclass(frozen=True)
class Billed:
    """`keys` are those that the row fills in. `unread` has its other cells, by header."""

    code: str
    keys: dict[str, Value]
    amount: Fraction
    place: Location
    unread: dict[str, str]


def read_statement(
    program: Program, path: Path, columns: Mapping[str, str], rule: str | None
) -> tuple[list[Billed], list[str]]:
    """Also gives the parts that were not used. `rule` stands in for a column of codes."""
    dialect = Dialect(frozenset(map(plain, vocabulary(program, columns))))
    if not path.is_file():
        raise refusal(Location(str(path)), "there is no such file")
    rows, unused, headers, usable = list[Billed](), list[str](), list[str](), False
    with closing(Database()) as database:
        for raw in tables_in(file_at(path, database.folder), dialect):
            if not raw.headers(database):
                continue
            sheet = _Sheet(program, raw, database, columns)
            headers = headers or sheet.table.headers
            if AMOUNT in sheet.headings.positions:
                rows, usable = rows + sheet.rows(rule or sheet.headings.rule), True
                unused += [f'column "{header}"' for header in sheet.headings.unused.values()]
            else:
                unused.append(str(raw.locate()))
    if not usable:
        there = listing(headers) or "none"
        help = f"name it, as in `--column amount=Total`; the columns are {there}"
        raise error("there is no column of amounts", help=help, place=path.name)
    if not rows:
        raise error("there is no data: this has a header and no rows", place=path.name)
    return rows, list(dict.fromkeys(unused))


def with_known_codes(billed: list[Billed], known: Collection[str]) -> list[Billed]:
    """Case carries no meaning in a code, unless it tells two known ones apart."""
    spelt = {}
    for code in {row.code for row in billed} - {*known}:
        if len(alike := [each for each in known if same_code(each, code)]) == 1:
            spelt[code] = alike[0]
    return [replace(row, code=spelt[row.code]) if row.code in spelt else row for row in billed]


class _Sheet:
    def __init__(
        self, program: Program, raw: RawTable, database: Database, columns: Mapping[str, str]
    ) -> None:
        self.schema, self.raw, self.database = program.schema, raw, database
        headers, self.relation = raw.headers(database), raw.open(database)
        texts = ", ".join(f"trim(coalesce(c{i}::VARCHAR, ''))" for i in range(len(headers)))
        found = database.query(f'SELECT "#row", {texts} FROM {self.relation} ORDER BY 1')
        self.table = TextTable(raw.locate(), headers, [(raw.locate(n), row) for n, *row in found])
        self.headings = Headings(program, self.table, columns)

    def rows(self, rule: str | None) -> list[Billed]:
        positions, problems, found = self.headings.positions, list[Problem](), []
        if CODE not in positions and not rule:
            help = "name it, as in `--column code=Charge`, or say what all rows are: `--rule NAME`"
            raise refusal(self.table.place, "there is no column of charge codes", help)
        self.headings.join_times()
        columns, unused = self._columns(), self.headings.unused
        for index, (place, cells) in enumerate(self.table.rows):
            keys = {name: v for name, each in columns.items() if (v := each[index]) is not None}
            amount, written = keys.pop(AMOUNT, None), cells[positions.get(CODE, 0)]
            # A spreadsheet may have made a number of the code.
            code = (CODE in positions and re.sub(r"^([0-9]+)\.0$", r"\1", written)) or rule
            if code and amount is not None:
                problems += _shorten(self.schema, keys, place)
                unread = {header: cells[i] for i, header in unused.items()}
                found.append(Billed(code, keys, Fraction(amount), place, unread))
            elif any(cells):
                message = f"the {'amount' if code else 'charge code'} is blank"
                problems.append(
                    at(place, message, "fill it in, or remove the row if it is a total")
                )
        if problems:
            raise TariffError(*problems[:_MOST_PROBLEMS])
        return found

    def _columns(self) -> dict[str, list[Value | None]]:
        positions, flaws = self.headings.positions, Flaws(_MOST_PROBLEMS)
        found = {
            name: read_column(self.headings, self.raw, self.database, self.relation, name, flaws)
            for name in sorted(positions.keys() - {CODE}, key=positions.__getitem__)
        }
        flaws.raise_if_any()
        return found


def _shorten(schema: Schema, keys: dict[str, Value], place: Location) -> list[Problem]:
    """A day beside an interval adds nothing, so long as the two agree."""
    periods = {name: period for name in keys if (period := schema.keys[name].type.period)}
    problems: list[Problem] = []
    for name, period in periods.items():
        for finer, short in periods.items():
            if finer != name and finer in keys and name in keys and short.fits_in(period):
                start = schema.calendar.span(short, int(keys[finer]))[0]
                if schema.calendar.key_at(period, start) != keys.pop(name):
                    message = f"the `{finer}` is not in the `{name}`"
                    problems.append(at(place, message, "check the time zone"))
    return problems
