"""Reads a CSV file."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import duckdb

from engine.data.database import Database, file_literal, quoted
from engine.data.store import Location
from grammar.problems import TariffError, error


@dataclass
class CsvTable:
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    def headers(self, database: Database) -> list[str]:
        for _, cells in self._records():
            return cells
        raise error("this file is empty", help="it needs a header line", place=self.path.name)

    def open(self, database: Database) -> str:
        width = len(self.headers(database))
        columns = ", ".join(f"'c{index}': 'VARCHAR'" for index in range(width))
        table = quoted(database.fresh_name("raw"))
        try:
            database.query(
                f"CREATE TABLE {table} AS FROM read_csv({file_literal(self.path)}, header=true, "
                f"""auto_detect=false, delim=',', quote='"', escape='"', columns={{{columns}}})"""
            )
        except duckdb.InvalidInputException as failure:
            raise self._malformed(width, failure) from None
        return f'(SELECT *, rowid AS "#row" FROM {table})'

    def locate(self, row: int | None = None) -> Location:
        if row is None:
            return Location(self.path.name)
        if self._one_line_each:
            return Location(self.path.name, row + 2)
        return Location(self.path.name, next(islice(self._records(), row + 1, None))[0])

    @cached_property
    def _one_line_each(self) -> bool:
        with self.path.open("rb") as file:
            blocks = iter(lambda: file.read(1 << 24) + file.readline(), b"")
            return not any(b'"' in b or b"\n\n" in b"\n" + b.replace(b"\r", b"") for b in blocks)

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        """Each record that is not blank, with the line on which it starts."""
        try:
            with self.path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                reader, line = csv.reader(file), 1
                for cells in reader:
                    if cells:
                        yield line, cells
                    line = reader.line_num + 1
        except (OSError, csv.Error) as failure:
            raise error(f"cannot read this file: {failure}", place=self.path.name) from None

    def _malformed(self, width: int, failure: Exception) -> TariffError:
        for line, cells in self._records():
            place = str(Location(self.path.name, line))
            if len(cells) != width:
                return error(f"this line has {len(cells)} values for {width} columns", place=place)
            if any("\ufffd" in cell for cell in cells):
                return error("this line is not UTF-8 text", place=place)
        reason = str(failure).splitlines()[0]
        return error(f"cannot read this file as CSV: {reason}", place=self.path.name)
