"""Looks through the folders that are not read for files that seem meant to be."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from engine.data.flaws import at
from engine.data.headers import Layout
from engine.data.store import Location
from engine.data.strays import resembled
from engine.readers import limits
from engine.readers.files import is_hidden
from engine.readers.folder import HOLDERS, TABLES

_RESULTS = "receipt.json"
_DEEPEST = 6


def find_astray(
    layout: Layout, folder: Path, read: Collection[Path], mapped: Collection[str]
) -> None:
    """`read` are the files that were opened. A mapping says where its `mapped` tables are."""
    tables, opened = [*layout.schema.tables], {path.resolve() for path in read}
    absent = [name for name in tables if name not in layout.raw]
    told = set[tuple[str, str | None]]()
    for path in islice(_entries(folder), 5 * limits.FILES):
        top, *rest = (inside := path.relative_to(folder)).parts
        if not rest or path.suffix.lower() not in (*TABLES, *HOLDERS) or path.resolve() in opened:
            continue
        names = [name.partition(".")[0] for name in reversed(rest)]
        table = next((t for t in map(layout.table_called, names) if t in tables), None)
        table = table or resembled(names[0], absent)
        if (top, table) in told or not (table or path.suffix.lower() in HOLDERS):
            continue
        told.add((top, table))
        place, reason = Location(inside.as_posix()), f"the folder `{top}` is named for no table"
        if table and table not in mapped:
            help = (
                f"if it belongs to `{table}`, move it up or into a folder `{table}`; "
                f"if not, move `{top}` out of the data"
            )
            message = f"this is named like table `{table}`, but is not read: {reason}"
            layout.astray.setdefault(table, []).append(at(place, message, help))
        else:
            layout.flaws.add_each("not read", "note", None, [at(place, f"not read: {reason}")])


def _entries(folder: Path) -> Iterator[Path]:
    """Nearest first, so that one vast folder hides no other. Earlier results are no data."""
    level = [folder]
    for _ in range(_DEEPEST):
        holders, level = level, []
        for holder in holders:
            with suppress(OSError):
                if holder == folder or not (holder / _RESULTS).exists():
                    for path in sorted(p for p in holder.iterdir() if not is_hidden(p.name)):
                        level += [path] * path.is_dir()
                        yield path
