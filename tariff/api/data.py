"""Opens users' data for a rulebook."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from engine.data.database import Database
from engine.data.dataset import Dataset
from engine.data.headers import Layout, take_by_name
from engine.data.load import Progress, load
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.readers.frames import frame_tables
from engine.readers.headings import Dialect
from engine.readers.places import mapping_in, take_place
from engine.run.selection import tables_needed
from grammar.problems import TariffError

DataLike = str | os.PathLike[str] | Mapping[str, object]

PRESETS = Path(__file__).parent.parent / "presets"


@dataclass
class OpenData:
    """Data whose tables are known and not yet read. `files` are all that it may read.

    `location` is the folder or file in which tables are found by their names.
    """

    program: Program
    database: Database
    layout: Layout
    location: Path | None
    files: list[Path]

    def read(
        self,
        rules: Collection[Rule] | None = None,
        progress: Progress = lambda _: None,
        only: Mapping[str, str] | None = None,
        within: tuple[int, int] | None = None,
    ) -> Dataset:
        """Reads and checks the tables that some rules need, or else all of them.

        With `only`, a table with a period may leave out the rows of other names for those keys,
        or else those outside the span `within`.
        """
        wanted = None if rules is None else tables_needed(self.program, self.layout, rules)
        if only or within:
            with suppress(TariffError):  # The other rows may settle what these leave in doubt.
                return load(self.database, self.layout, wanted, progress, only=only, within=within)
        return load(self.database, self.layout, wanted, progress)


def open_data(program: Program, data: DataLike) -> OpenData:
    opened = find_data(program, data)
    opened.layout.flaws.raise_if_any()
    return opened


def find_data(program: Program, data: DataLike) -> OpenData:
    """What is wrong with one table is left in the layout's flaws, and the rest is opened."""
    database, layout = Database(), Layout.of(program)
    if isinstance(data, Mapping):
        take_by_name(layout, frame_tables(data), database)
        return OpenData(program, database, layout, None, [])
    place = Path(data)
    own = mapping_in(place)
    if own or place.suffix.lower() == ".toml":
        from engine.mapping.applying import take_mapping

        files, searched = take_mapping(layout, database, own or place, PRESETS, confined=bool(own))
        return OpenData(program, database, layout, searched, files)
    files = take_place(layout, database, [place], Dialect(layout.vocabulary()))
    return OpenData(program, database, layout, place, files)
