"""Opens users' data for a rulebook."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from engine.data.database import Database
from engine.data.dataset import Dataset
from engine.data.headers import Layout, lay_out
from engine.data.load import Progress, load
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.readers.folder import find_tables
from engine.run.selection import tables_needed

DataLike = str | os.PathLike[str]


@dataclass
class OpenData:
    """Data whose tables are known and not yet read. `files` are all that it may read."""

    program: Program
    database: Database
    layout: Layout
    location: Path | None
    files: list[Path]

    def read(
        self, rules: Collection[Rule] | None = None, progress: Progress = lambda _: None
    ) -> Dataset:
        """Reads and checks the tables that some rules need, or else all of them."""
        wanted = None if rules is None else tables_needed(self.program, self.layout, rules)
        return load(self.database, self.layout, wanted, progress)


def open_data(program: Program, data: DataLike) -> OpenData:
    location, database = Path(data), Database()
    tables = find_tables(location)
    files = [location / table.locate().file for table in tables]
    return OpenData(program, database, lay_out(program, tables, database), location, files)
