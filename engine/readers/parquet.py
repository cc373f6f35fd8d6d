"""Reads a Parquet file where it lies."""

from __future__ import annotations

from dataclasses import dataclass

import duckdb

from engine.data.database import Database, file_literal, quoted
from engine.data.flaws import refusal
from engine.data.raw import Traits
from engine.data.store import Location
from engine.readers.files import File


@dataclass
class ParquetTable:
    file: File

    def __post_init__(self) -> None:
        self.name, self.traits = self.file.stem, Traits(self.file.within)
        self.parquet_path = self.file.path.resolve()
        self._types: dict[str, str] = {}

    def headers(self, database: Database) -> list[str]:
        try:
            self._types = self._types or database.types_of(self._source())
        except (duckdb.Error, UnicodeDecodeError):
            raise refusal(self.file.place, "this is not a whole Parquet file") from None
        return list(self._types)

    def open(self, database: Database) -> str:
        columns = []
        for index, name in enumerate(self.headers(database)):
            as_text = self._types[name] == "BLOB"  # Older writers do not mark text as such.
            columns.append(f"{f'decode({quoted(name)})' if as_text else quoted(name)} AS c{index}")
        source = self._source(", file_row_number=true")
        return f'(SELECT {", ".join(columns)}, file_row_number AS "#row" FROM {source})'

    def stream(self, database: Database) -> str | None:
        return f'(SELECT * EXCLUDE ("#row") FROM {self.open(database)})'

    def locate(self, row: int | None = None) -> Location:
        return Location(self.file.label, None if row is None else row + 1, counted_in="row")

    def _source(self, options: str = "") -> str:
        return f"read_parquet({file_literal(self.file.path)}, hive_partitioning=false{options})"
