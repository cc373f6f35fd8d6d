"""Reads a Parquet file where it lies."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import duckdb

from engine.data.database import Database, file_literal, quoted
from engine.data.store import Location
from grammar.problems import error


@dataclass
class ParquetTable:
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    def headers(self, database: Database) -> list[str]:
        try:
            return list(database.types_of(f"read_parquet({file_literal(self.path)})"))
        except duckdb.Error:
            raise error("this is not a whole Parquet file", place=self.path.name) from None

    def open(self, database: Database) -> str:
        columns = (f"{quoted(name)} AS c{i}" for i, name in enumerate(self.headers(database)))
        source = f"read_parquet({file_literal(self.path)}, file_row_number=true)"
        return f'(SELECT {", ".join(columns)}, file_row_number AS "#row" FROM {source})'

    def locate(self, row: int | None = None) -> Location:
        return Location(self.path.name, None if row is None else row + 1, counted_in="row")
