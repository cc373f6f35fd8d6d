"""Leaves one row for each key. Rows that agree count once; rows that do not are a conflict."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from engine.data.adding import PART
from engine.data.database import Database, stored_column
from engine.data.distinctions import adding_line, amounts_at_stake, refuse_distinct, telling
from engine.data.flaws import Flaws, at, clipped, counted
from engine.data.raw import RawTable
from engine.data.source import Source
from engine.data.staging import Staged
from engine.model.schema import Schema
from engine.model.writing import plain_text, with_unit

_KEEP = "keep the row that is right"


@dataclass
class Repeats:
    """`sources` are those of the feeds that the rows came by, in order."""

    database: Database
    schema: Schema
    name: str
    raw: RawTable
    flaws: Flaws
    staged: Staged
    sources: Sequence[Source]

    def __post_init__(self) -> None:
        self.keys = self.schema.tables[self.name].keys
        self.source = None if self.sources[1:] else self.sources[0]
        self.values = [name for name in self.staged.columns if name not in self.keys]

    def settle(self, quiet: bool = False) -> None:
        """If `quiet`, rows that agree pass without a note."""
        part = [PART] * bool(self.source and self.source.feed.add_across)
        table, keys = self.staged.table, ", ".join([*map(stored_column, self.keys), *part])
        (unique,) = self.database.one(
            f"SELECT count(DISTINCT hash({keys or 1})) = count(*) FROM {table}"
        )
        if unique:
            return
        repeats = self._later_rows(", ".join([*map(stored_column, self.staged.columns), *part]))
        refuse_distinct(self.sources, self.raw, self.staged, repeats, self.flaws)
        self._report_repeats([] if quiet else self._first_few(repeats))
        self._report_conflicts(self._first_few(self._later_rows(keys)))

    def _later_rows(self, columns: str) -> str:
        """Moves each row with the same columns as an earlier one to a table, which it names."""
        table, later = self.staged.table, self.database.scratch_name("later")
        window = f"PARTITION BY {columns}" if columns else ""
        self.database.query(
            f'CREATE TABLE {later} AS SELECT *, rowid AS "#id", '
            f'min("#row") OVER ({window}) AS "#first" '
            f'FROM {table} QUALIFY "#row" > "#first"'
        )
        # A long row has one number in all the periods that it was shared among.
        self.database.query(f'DELETE FROM {table} WHERE rowid IN (SELECT "#id" FROM {later})')
        return later

    def _first_few(self, later: str) -> list[tuple[Any, ...]]:
        cells = ", ".join(['"#row"', *map(stored_column, self.staged.columns)])
        return self.database.query(
            f'SELECT count(*) OVER (), "#first", {cells} FROM {later} '
            f'ORDER BY "#row" LIMIT {self.flaws.limit}'
        )

    def _report_repeats(self, found: list[tuple[Any, ...]]) -> None:
        count = found[0][0] if found else 0
        cases = (
            at(self.raw.locate(row), f"the same as {self._beside(first, row)}")
            for _, first, row, *_ in found
        )
        summary = at(self.raw.locate(), f"{counted(count, 'repeated row')} counted once")
        self.flaws.add("repeat", "note", self.name, count, summary, cases)

    def _report_conflicts(self, found: list[tuple[Any, ...]]) -> None:
        """Each of `found` is the count of all, the earlier row, the later row and its cells."""
        if not found:
            return
        columns = ", ".join(['"#row"', *map(stored_column, self.staged.columns)])
        earlier = {
            row: cells
            for row, *cells in self.database.query(
                f'SELECT {columns} FROM {self.staged.table} WHERE "#row" IN '
                f"({', '.join(str(each[1]) for each in found)})"
            )
        }
        help, cases = self._help(found[0][1], found[0][2]), []
        for _, first, row, *cells in found:
            here, there = (self._named(each) for each in (cells, earlier[first]))
            name = next(name for name in self.values if here[name] != there[name])
            key = ", ".join(f"{key} {here[key]}" for key in self.keys) or f"table `{self.name}`"
            header = self.source.header(name) if self.source else name
            message = (
                f"{key} has two values: `{name}` is {here[name]} here, "
                f"but {there[name]} at {self.raw.locate(first)}"
            )
            cases.append(at(self.raw.locate(row), message, help, header))
        count = found[0][0]
        summary = f"{counted(count, 'row')} with other values than an earlier row of the same key"
        self.flaws.add("conflict", "error", self.name, count, at(self.raw.locate(), summary), cases)

    def _beside(self, first: int, row: int) -> str:
        one, two = self.raw.locate(first), self.raw.locate(row)
        together = (one.file, one.sheet, one.column) == (two.file, two.sheet, None)
        return f"{one.counted_in} {one.line}" if together else str(one)

    def _named(self, cells: Sequence[Any]) -> dict[str, str]:
        texts, calendar = {}, self.schema.calendar
        for (name, column), cell in zip(self.staged.columns.items(), cells, strict=True):
            if cell is None:
                texts[name] = "blank"
            elif isinstance(cell, str | bool):
                texts[name] = clipped(plain_text(cell, column.type, calendar))
            elif column.type.kind == "date" and self.staged.seconds and name in self.keys:
                texts[name] = calendar.local(cell).isoformat()
            else:
                texts[name] = with_unit(cell * column.quantum, column.type, calendar)
        return texts

    def _help(self, first: int, second: int) -> str:
        """Of the unused columns in which two rows differ, the one with fewest values."""
        if not (source := self.source):
            return _KEEP
        if not (spare := sorted({*source.unread, *telling(source)})):
            return _KEEP
        texts = ", ".join(f"coalesce(c{i}::VARCHAR, '')" for i in spare)
        one, two = self.database.query(
            f'SELECT {texts} FROM {source.relation} WHERE "#row" IN ({first}, {second}) '
            'ORDER BY "#row"'
        )
        differing = {i: pair for i, *pair in zip(spare, one, two, strict=True) if len({*pair}) > 1}
        if not differing:
            return _KEEP
        measures = (f"[count(DISTINCT c{i}), -count(c{i}), {i}]" for i in differing)
        values, _, index = min(
            self.database.one(f"SELECT {', '.join(measures)} FROM {source.relation}")
        )
        header, pair, cures = source.headers[index].strip(), differing[index], []
        if values <= 12:
            key = header if header.isidentifier() and header.isascii() else json.dumps(header)
            lines = " or ".join(f"`where.{key} = {json.dumps(clipped(value))}`" for value in pair)
            cures.append(f"to pick one, add {lines}")
        if index in telling(source) and amounts_at_stake(self.schema, self.name, self.staged):
            cures.append(f"if they are parts of one figure, add {adding_line(source, [header])}")
        if not cures:
            return _KEEP
        return f"the rows also differ in `{header}`: {'; or, '.join(cures)} to {source.feed.entry}"
