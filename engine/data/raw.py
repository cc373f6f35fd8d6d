"""A table as a reader hands it over: named and placed, but with nothing converted or checked."""

from __future__ import annotations

from typing import Protocol

from engine.data.database import Database
from engine.data.store import Location


class RawTable(Protocol):
    """`name` is what the file or sheet is called, without any ending."""

    @property
    def name(self) -> str: ...

    def headers(self, database: Database) -> list[str]: ...

    def open(self, database: Database) -> str:
        """A relation with `c0`, `c1`... for the headers, and a distinct `#row` in file order."""

    def locate(self, row: int | None = None) -> Location:
        """Where a row is; with no row, where the table is."""
