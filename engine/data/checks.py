"""Checks stored tables: keys, repeats, bounds and names."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from engine.data.columns import MOST_PROBLEMS, clipped
from engine.data.database import Database, quoted, stored_column
from engine.data.facts import ROW_NUMBER, TableFacts, stored_name
from engine.data.headers import Layout
from engine.model.writing import key_text, with_unit
from grammar.problems import Problem, TariffError, did_you_mean, listing

_ROW = quoted(ROW_NUMBER)


@dataclass
class Checker:
    """Each check may revise `facts`, and add to `notes`."""

    database: Database
    layout: Layout
    facts: dict[str, TableFacts]
    notes: list[Problem]

    def check(self, name: str) -> None:
        for find in (self._blank_keys, self._repeats, self._out_of_bounds):
            if self.facts[name].rows and (problems := list(find(name))):
                raise TariffError(*problems)

    def check_names(self, name: str) -> None:
        schema, problems = self.layout.schema, list[Problem]()
        for column, kind in schema.columns(name).items():
            listed_in = schema.list_of(kind)
            if listed_in in self.facts and column in self.facts[name].columns:
                if (name, (column,)) != (listed_in, schema.tables[name].keys):
                    problems += self._unknown_names(name, column, listed_in)
                columns = self.facts[name].columns
                columns[column] = replace(columns[column], listed=True)
        if problems:
            raise TariffError(*problems)

    def _problem(self, name: str, row: int, message: str, help: str | None = None) -> Problem:
        return Problem(message, help=help, place=str(self.layout.raw[name].locate(row)))

    def _first(self, name: str, where: str, value: str = "NULL") -> list[tuple[int, int]]:
        return self.database.query(
            f"SELECT {_ROW}, {value} FROM {_table(name)} WHERE {where} "
            f"ORDER BY 1 LIMIT {MOST_PROBLEMS}"
        )

    def _blank_keys(self, name: str) -> Iterator[Problem]:
        columns, keys = self.facts[name].columns, self.layout.schema.tables[name].keys
        for key in keys:
            if key not in columns or columns[key].blanks:
                for row, _ in self._first(name, f"{stored_column(key)} IS NULL"):
                    help = f"every row of `{name}` needs its {listing(keys)}"
                    yield self._problem(name, row, f"`{key}` is blank", help)

    def _repeats(self, name: str) -> Iterator[Problem]:
        schema, facts, table = self.layout.schema, self.facts[name], _table(name)
        names = schema.tables[name].keys
        keys = ", ".join(map(stored_column, names)) or "1 = 1"
        if self.database.one(f"SELECT count(DISTINCT hash({keys})) FROM {table}")[0] == facts.rows:
            return
        self.database.query(
            f"CREATE OR REPLACE TABLE {table} AS SELECT min({_ROW}) AS {_ROW}, * EXCLUDE ({_ROW}) "
            f"FROM {table} GROUP BY ALL"
            if names or len(facts.columns) > 1
            else f"DELETE FROM {table} WHERE {_ROW} > {facts.columns[ROW_NUMBER].low}"
        )
        conflicts = self.database.query(
            f"SELECT min({_ROW}), max({_ROW}), {keys} FROM {table} GROUP BY ALL "
            f"HAVING count(*) > 1 ORDER BY 1 LIMIT {MOST_PROBLEMS}"
        )
        raw = self.layout.raw[name]
        for first, last, *key in conflicts:
            subject = key_text(schema, names, key[: len(names)]) or f"table `{name}`"
            message = f"{subject} has other values here than at {raw.locate(first)}"
            yield self._problem(name, last, message, "keep the row that is right")
        kept = self.database.one(f"SELECT count(*) FROM {table}")[0]
        self.facts[name] = replace(facts, rows=kept)
        if repeats := facts.rows - kept:
            message = f"{repeats:,} repeated row{'s' * (repeats > 1)} counted once"
            self.notes.append(Problem(message, place=str(raw.locate())))

    def _out_of_bounds(self, name: str) -> Iterator[Problem]:
        schema = self.layout.schema
        for read in schema.tables[name].inputs.values():
            if not (facts := self.facts[name].columns.get(read.name)):
                continue
            cell = stored_column(read.name)
            for words, bound, sign in (("least", read.at_least, -1), ("most", read.at_most, 1)):
                if bound is None:
                    continue
                edge = math.floor(sign * Fraction(bound) / facts.quantum)
                if max(sign * facts.low, sign * facts.high) > edge:
                    for row, count in self._first(name, f"{sign} * {cell} > {edge}", cell):
                        found, limit = (
                            with_unit(v, read.type, schema.calendar)
                            for v in (count * facts.quantum, bound)
                        )
                        yield self._problem(
                            name, row, f"`{read.name}` is {found}, but must be at {words} {limit}"
                        )

    def _unknown_names(self, name: str, column: str, listed_in: str) -> Iterator[Problem]:
        key = self.layout.schema.tables[listed_in].keys[0]
        known = f"SELECT {stored_column(key)} FROM {_table(listed_in)}"
        unknown = self.database.query(
            f"SELECT {stored_column(column)} AS name, min({_ROW}) FROM {_table(name)} GROUP BY 1 "
            f"HAVING name IS NOT NULL AND name NOT IN ({known}) ORDER BY 2"
        )
        names = [row[0] for row in self.database.query(known)] if unknown else []
        home = self.layout.raw[listed_in].locate()
        for text, row in unknown[:MOST_PROBLEMS]:
            help = did_you_mean(text, names) or "add it there, or take its rows out"
            yield self._problem(name, row, f"{key} `{clipped(text)}` is not in {home}", help)
        if (more := len(unknown) - MOST_PROBLEMS) > 0:
            message = f"{more:,} more names in column `{column}` are not in {home}"
            yield Problem(message, place=str(self.layout.raw[name].locate()))


def _table(name: str) -> str:
    return quoted(stored_name(name))
