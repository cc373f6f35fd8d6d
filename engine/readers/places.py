"""Takes the tables in folders and files that are named for the rulebook's."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from engine.data.database import Database
from engine.data.feeds import MAPPING_FILE, Style
from engine.data.flaws import refusal
from engine.data.headers import Layout, take_by_name
from engine.data.raw import RawTable
from engine.data.store import Location
from engine.data.titles import plain
from engine.readers.folder import Unsupported, file_at, files_in, tables_in
from engine.readers.headings import Dialect
from engine.readers.subfolders import find_astray

_PROSE = ("about", "readme", "notes", "choices")
_MAPPING = re.compile(r"(?i)mappings?\.toml(\.txt|\.toml)?")


def mapping_in(folder: Path) -> Path | None:
    """In any case. One that is misnamed would leave its settings quietly unheeded."""
    try:
        paths = [p for p in sorted(folder.iterdir()) if _MAPPING.fullmatch(p.name) and p.is_file()]
    except (OSError, ValueError):
        return None
    own = [path for path in paths if path.name.lower() == MAPPING_FILE]
    if own[1:]:
        raise refusal(Location(own[0].name), f"there is a mapping {own[1].name} too", "keep one")
    if paths and not own:
        help = f"call it `{MAPPING_FILE}`, or move it out of the data"
        raise refusal(Location(paths[0].name), "this is not read as the folder's mapping", help)
    return next(iter(own), None)


def take_place(
    layout: Layout,
    database: Database,
    places: Sequence[Path],
    dialect: Dialect,
    style: Style | None = None,
    mapped: Collection[str] = (),
    taken: Collection[Location] = (),
    opened: Collection[Path] = (),
) -> list[Path]:
    """Gives the files that it opened.

    A mapping has `opened` some files, and `taken` tables from them for its `mapped` ones.
    """
    tables, files, seen = list[RawTable](), [], [*opened]

    def is_table(name: str) -> bool:
        return layout.table_called(name.removesuffix(".parquet")) in layout.schema.tables

    for place in places:
        if not (os.path.isdir(place) or os.path.isfile(place)):  # noqa: PTH112, PTH113
            help = "give a folder with a file for each table, a workbook or a mapping file"
            raise refusal(Location(str(place)), "there is no such file or folder", help)
        folder = place if place.is_dir() else None
        for path in files_in(place, is_table) if folder else [place]:
            seen.append(path)
            with layout.gathering():
                found = tables_in(file_at(path, database.folder, folder), dialect)
                if not folder and len(found) == 1:
                    found[0].headers(database)  # The one file that was given must be readable.
                found = [raw for raw in found if _may_be_data(layout, raw, taken)]
                tables += found
                files += [path] * any(not isinstance(raw, Unsupported) for raw in found)
    take_by_name(layout, tables, database, style, mapped)
    for place in filter(Path.is_dir, places):
        find_astray(layout, place, seen, mapped)
    return files


def _may_be_data(layout: Layout, raw: RawTable, taken: Collection[Location]) -> bool:
    prose = plain(raw.name) in _PROSE and not layout.table_called(raw.name)
    return not prose and raw.locate() not in taken
