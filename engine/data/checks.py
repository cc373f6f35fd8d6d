"""Checks stored tables: bounds and names."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from engine.data.database import Database, quoted, stored_column
from engine.data.facts import TableFacts, stored_name
from engine.data.flaws import DataProblem, Flaws, at, clipped, counted
from engine.data.headers import FEED_BITS, Layout
from engine.data.tables import Stored
from engine.data.titles import plain
from engine.model.schema import Input
from engine.model.writing import with_unit
from grammar.problems import did_you_mean

# Beyond this, looking for names that are nearly alike would cost a pass of its own.
_SMALL_TABLE = 100_000
_MOST_SUGGESTIONS = 50


@dataclass
class Checker:
    """A check may revise `facts`."""

    database: Database
    layout: Layout
    facts: dict[str, TableFacts]
    flaws: Flaws

    def check(self, name: str, names_known: bool = False) -> None:
        schema, columns = self.layout.schema, self.facts[name].columns
        # A template's sheets are often left empty on purpose.
        if not self.facts[name].rows and not self.layout.raw[name].locate().sheet:
            self.flaws.add_each("empty", "note", name, [self._at(name, None, "it has no rows")])
        for read in schema.tables[name].inputs.values():
            if read.name in columns:
                self._out_of_bounds(name, read)
        for column, kind in schema.columns(name).items():
            listed_in = schema.list_of(kind)
            if column in columns and listed_in in self.facts:
                if not names_known and (name, (column,)) != (listed_in, schema.tables[name].keys):
                    self._unknown_names(name, column, listed_in)
                columns[column] = replace(columns[column], listed=True)
            unchecked = listed_in == name or listed_in not in self.facts
            if column in columns and kind.kind == "entity" and kind.key and unchecked:
                self._lookalikes(name, column, kind.key)

    def drop_unlisted(self, name: str, stored: Mapping[str, Stored]) -> None:
        """A market's file has everybody's rows. A mapping may keep only those of listed names."""
        schema = self.layout.schema
        feeds = [str(i) for i, feed in enumerate(self.layout.feeds[name]) if feed.drops_unlisted]
        for key in schema.tables[name].keys if feeds else ():
            if (home := schema.list_of(schema.keys[key].type)) and home in stored:
                rows = (
                    f'FROM {_table(name)} WHERE "#row" >> {FEED_BITS} IN ({", ".join(feeds)}) '
                    f"AND {stored_column(key)} NOT IN ({self._list(home)})"
                )
                self._refuse_misspelt(name, key, home, rows)
                (count,) = self.database.one(f"DELETE {rows}")
                message = f"{counted(count, 'row')} left out, whose {key} is not in `{home}`"
                self.flaws.add("unlisted", "note", name, count, self._at(name, None, message))

    def _refuse_misspelt(self, name: str, key: str, home: str, rows: str) -> None:
        """`g2` is more likely a slip for `G2` than somebody else's."""
        listed = {_loosely(each): each for (each,) in self.database.query(self._list(home))}
        sql = f'SELECT {stored_column(key)}, min("#row") {rows} GROUP BY 1 ORDER BY 2'
        cases = []
        for text, row in self.database.query(sql):
            if isinstance(text, str) and (meant := listed.get(_loosely(text))):
                message = f"{key} `{clipped(text)}` would be left out, but `{home}` has `{meant}`"
                help = "correct it or `translate` it; if it is another, drop it with `where_not`"
                cases.append(self._at(name, row, message, help, key))
        message = (
            f"{counted(len(cases), 'name')} in column `{key}` spelt otherwise than in `{home}`"
        )
        summary = self._at(name, None, message, column=key)
        self.flaws.add("unknown name", "error", name, len(cases), summary, cases)

    def _list(self, table: str) -> str:
        key = self.layout.schema.tables[table].keys[0]
        return f"SELECT {stored_column(key)} FROM {_table(table)}"

    def _at(
        self, name: str, row: int | None, message: str, help: str | None = None, column: str = ""
    ) -> DataProblem:
        feed = self.layout.feeds[name][(row or 0) >> FEED_BITS]
        if (field := feed.fields.get(column)) and field.position is not None:
            column = feed.raw.headers(self.database)[field.position].strip()
        return at(self.layout.raw[name].locate(row), message, help, column or None)

    def _out_of_bounds(self, name: str, read: Input) -> None:
        facts, calendar = self.facts[name].columns[read.name], self.layout.schema.calendar
        cell = stored_column(read.name)
        for words, bound, sign in (("least", read.at_least, -1), ("most", read.at_most, 1)):
            if bound is None:
                continue
            edge = math.floor(sign * Fraction(bound) / facts.quantum)
            if max(sign * facts.low, sign * facts.high) <= edge:
                continue
            found = self.database.query(
                f'SELECT "#row", {cell}, count(*) OVER () FROM {_table(name)} '
                f"WHERE {sign} * {cell} > {edge} ORDER BY 1 LIMIT {self.flaws.limit}"
            )
            limit, cases = f"at {words} {with_unit(bound, read.type, calendar)}", []
            for row, count, _ in found:
                value = with_unit(count * facts.quantum, read.type, calendar)
                message = f"`{read.name}` is {value}, but must be {limit}"
                cases.append(self._at(name, row, message, column=read.name))
            message = f"{counted(found[0][2], 'value')} of `{read.name}` not {limit}"
            summary = self._at(name, None, message, column=read.name)
            self.flaws.add("out of bounds", "error", name, found[0][2], summary, cases)

    def _unknown_names(self, name: str, column: str, listed_in: str) -> None:
        unknown = self.database.query(
            f'SELECT {stored_column(column)} AS "#name", min("#row"), count(*) '
            f'FROM {_table(name)} GROUP BY 1 HAVING "#name" NOTNULL '
            f'AND "#name" NOT IN ({self._list(listed_in)}) ORDER BY 2'
        )
        if not unknown:
            return
        names = [str(each) for (each,) in self.database.query(self._list(listed_in))]
        home, cases = self.layout.raw[listed_in].locate(), list[DataProblem]()
        for text, row, rows in unknown[: self.flaws.limit]:
            close = len(cases) < _MOST_SUGGESTIONS and did_you_mean(str(text)[:200], names)
            key = self.layout.schema.tables[listed_in].keys[0]
            message = f"{key} `{clipped(str(text))}` is not in {home}"
            message += f" (first of {rows:,} rows)" * (rows > 1)
            help = close or "add it there, or take its rows out"
            cases.append(self._at(name, row, message, help, column))
        message = f"{counted(len(unknown), 'name')} in column `{column}` not in {home}"
        summary = self._at(name, None, message, column=column)
        self.flaws.add("unknown name", "error", name, len(unknown), summary, cases)

    def _lookalikes(self, name: str, column: str, key: str) -> None:
        """With no list to check it against, `North Co` and `north co` would be two owners."""
        schema, spellings = self.layout.schema, defaultdict(list)
        listing = schema.keys[key].listed_in == name
        for table, facts in ({name: self.facts[name]} if listing else self.facts).items():
            for each, kind in schema.columns(table).items():
                if kind.key == key and each in facts.columns and facts.rows <= _SMALL_TABLE:
                    sql = (
                        f'SELECT {stored_column(each)}, min("#row") FROM {_table(table)} '
                        f"WHERE {stored_column(each)} NOTNULL GROUP BY 1 ORDER BY 2"
                    )
                    for text, row in self.database.query(sql):
                        spellings[plain(text)].append((text, table, each, row))
        for (first, home, _, origin), *rest in spellings.values():
            for text, table, each, row in rest:
                if text != first and (table, each) == (name, column):
                    message = (
                        f"{key} `{clipped(text)}` is not taken for `{clipped(first)}` at "
                        f"{self.layout.raw[home].locate(origin)}: they are spelt differently"
                    )
                    problem = self._at(name, row, message, column=column)
                    self.flaws.add_each("lookalike", "warning", name, [problem])


def _loosely(name: object) -> str:
    """A spreadsheet drops the zeros that a number starts with."""
    return re.sub(r"^0+(?=[0-9]+$)", "", plain(str(name)))


def _table(name: str) -> str:
    return quoted(stored_name(name))
