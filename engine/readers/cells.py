"""Reads a file as rows of text, for a caller that makes its own sense of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from engine.data.database import Database
from engine.data.flaws import refusal
from engine.data.raw import RawTable
from engine.data.store import Location
from engine.data.titles import plain
from engine.readers.folder import file_at, tables_in
from engine.readers.headings import Dialect


@dataclass(frozen=True)
class TextTable:
    place: Location
    headers: list[str]
    rows: list[tuple[Location, list[str]]]


def read_rows(path: Path, headers: Iterable[str] = ()) -> list[TextTable]:
    """Each table in a file that has any headers. Those expected help to find them."""
    if not path.is_file():
        raise refusal(Location(str(path)), "there is no such file")
    database, dialect = Database(), Dialect(frozenset(map(plain, headers)))
    try:
        tables = tables_in(file_at(path, database.folder), dialect)
        return [_text_table(raw, database) for raw in tables if raw.headers(database)]
    finally:
        database.close()


def _text_table(raw: RawTable, database: Database) -> TextTable:
    headers = raw.headers(database)
    cells = ", ".join(f"coalesce(c{index}::VARCHAR, '')" for index in range(len(headers)))
    found = database.query(f'SELECT "#row", {cells} FROM {raw.open(database)} ORDER BY 1')
    rows = [(raw.locate(row), [cell.strip() for cell in texts]) for row, *texts in found]
    return TextTable(raw.locate(), headers, rows)
