"""Finds the tables in a file, whatever its format, and the files in a folder."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from engine.data.database import Database
from engine.data.flaws import refusal
from engine.data.raw import RawTable, Traits
from engine.data.store import Location
from engine.readers import limits
from engine.readers.delimited import CsvTable
from engine.readers.files import File, is_hidden
from engine.readers.headings import Dialect
from engine.readers.parquet import ParquetTable

_TEXT = (".csv", ".tsv", ".tab", ".psv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls")
TABLES = (*_TEXT, ".parquet", ".pq", ".xml", ".gz", ".ods")
HOLDERS = (*_WORKBOOKS, ".zip")
_NOT_DATA = (".tariff", ".toml", ".md", ".py", ".ini", ".log", ".crc")


@dataclass
class Unsupported:
    """It is refused only if it is wanted."""

    file: File

    def __post_init__(self) -> None:
        self.name, self.traits = self.file.stem, Traits(self.file.within, readable=False)

    def headers(self, database: Database) -> NoReturn:
        kind = f"`{self.file.suffix}` files are" if self.file.suffix else "a file with no ending is"
        help = "save it as .csv, .xlsx or .parquet; .zip and .gz may hold those"
        raise refusal(self.file.place, f"{kind} not read", help)

    def open(self, database: Database) -> NoReturn:
        self.headers(database)

    def locate(self, row: int | None = None) -> Location:
        return self.file.place


def tables_in(file: File, dialect: Dialect) -> list[RawTable]:
    if file.suffix == ".gz":
        return tables_in(file.gunzipped(), dialect)
    if file.suffix == ".zip":
        return [raw for member in file.members() for raw in tables_in(member, dialect)]
    if file.suffix in _WORKBOOKS:
        from engine.readers.workbooks import sheets_of

        return list(sheets_of(file, dialect))
    if file.suffix == ".xml":
        from engine.readers.markup import XmlTable

        return [XmlTable(file, dialect)]
    if file.suffix in (".parquet", ".pq"):
        return [ParquetTable(file)]
    if file.suffix in _TEXT:
        return [CsvTable(file, dialect)]
    return [] if file.suffix in _NOT_DATA or file.name == "_SUCCESS" else [Unsupported(file)]


def file_at(path: Path, scratch: Path, root: Path | None = None) -> File:
    """It is called by its path from `root`, and takes the names of the folders between."""
    inside = root is not None and path.is_relative_to(root)
    *folders, name = path.relative_to(root).parts if root and inside else (path.name,)
    within = tuple(folder.removesuffix(".parquet") for folder in reversed(folders))
    return File("/".join([*folders, name]), name, path, scratch, within)


def files_in(folder: Path, is_table: Callable[[str], object] = bool) -> list[Path]:
    """Its own files, and all those below each folder in it that is named for a table."""
    found: list[Path] = []
    try:
        for path in _visible(folder):
            found += [path] if path.is_file() else _below(path) if is_table(path.name) else []
            if len(found) > limits.FILES:
                place = Location(str(folder))
                raise limits.beyond(place, "this holds too many files", f"{limits.FILES:,}")
    except OSError as failure:
        place = Location(str(failure.filename or folder))
        raise refusal(place, f"cannot read this: {failure.strerror}") from None
    return found


def _visible(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if not is_hidden(path.name):
            path.stat()  # A link that leads nowhere may be a table that is wanted.
            yield from [path] * (path.is_file() or path.is_dir())


def _below(folder: Path, depth: int = limits.NESTING) -> list[Path]:
    if not depth:
        place, limit = Location(str(folder)), f"{limits.NESTING} levels"
        raise limits.beyond(place, "this folder lies too deep", limit)
    nested = ([path] if path.is_file() else _below(path, depth - 1) for path in _visible(folder))
    return [path for paths in nested for path in paths]
