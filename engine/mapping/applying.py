"""Lays out users' files as a mapping says."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from engine.data.database import Database
from engine.data.feeds import Feed
from engine.data.flaws import at, counted
from engine.data.headers import Layout, stacked
from engine.data.raw import RawTable
from engine.data.store import Location
from engine.data.titles import matches, plain
from engine.data.unfed import refuse_unfed
from engine.mapping.binding import Binder, style_of
from engine.mapping.document import Document, KeyPath, presets_in, read_document
from engine.mapping.model import Entry, Preset
from engine.mapping.wide import Unpivoted
from engine.readers import limits
from engine.readers.files import is_hidden
from engine.readers.folder import Unsupported, file_at, files_in, tables_in
from engine.readers.headings import Dialect
from engine.readers.places import take_place
from grammar.problems import did_you_mean, listing

GUESS = "# guess:"


def take_mapping(
    layout: Layout, database: Database, path: Path, presets: Path, confined: bool
) -> tuple[list[Path], Path | None]:
    """Gives the files that are read, and the first place that is searched for tables by name.

    If `confined`, the mapping may name nothing outside its own folder.
    """
    document = read_document(path)
    job = _Applier(layout, database, document, path.parent, presets_in(presets), confined)
    mapping = document.mapping
    for name, entries in mapping.tables.items():
        for index, entry in enumerate(entries):
            with layout.gathering(name):
                job.take(("tables", name, index), entry)
    others = [job.inside(job.folder / other, ("others",)) for other in mapping.others]
    dialect = Dialect(layout.vocabulary(), mapping.encoding, mapping.separator)
    drops = mapping.unlisted == "leave out"
    found = take_place(
        layout, database, others, dialect, style_of(mapping), mapping.tables, job.taken, job.files
    )
    layout.leave_out_unlisted(layout.feeds.keys() - mapping.tables.keys() if drops else ())
    if guesses := len(re.findall(rf"(?m)^[^#\n]+{GUESS}", document.source.text)):
        message = (
            f"{counted(guesses, 'setting')} still marked as guessed: check each, then unmark it"
        )
        layout.flaws.add("guess", "warning", None, guesses, at(Location(path.name), message))
    return list(dict.fromkeys([path, *job.files, *found])), next(iter(others), None)


def headers_named(entry: Entry | Preset) -> Iterator[str]:
    for column in entry.columns.values():
        yield from column.column or ()
    for names in entry.time.model_dump().values() if entry.time else ():
        yield from names if isinstance(names, tuple) else ()
    if isinstance(entry, Entry):
        yield from [*entry.where, *entry.where_not, *entry.add_across]
        yield from (entry.wide and entry.wide.keep) or ()


@dataclass
class _Applier:
    layout: Layout
    database: Database
    document: Document
    folder: Path
    presets: dict[str, Preset]
    confined: bool
    files: list[Path] = field(default_factory=list)
    taken: set[Location] = field(default_factory=set)

    def take(self, path: KeyPath, entry: Entry) -> None:
        name, preset = str(path[1]), self.presets.get(entry.preset or "")
        if entry.preset is not None and not preset:
            help = did_you_mean(entry.preset, self.presets) or f"there are {listing(self.presets)}"
            raise self.document.error(
                (*path, "preset"), f"there is no preset `{entry.preset}`", help
            )
        parts = self._tables(path, entry, preset)
        if name not in self.layout.schema.tables and name not in self.layout.rules:
            tables = self.layout.schema.tables
            help = did_you_mean(name, tables) or f"it has {listing(tables)}"
            raise self.document.error(path, f"the rulebook has no table `{name}`", help)
        if entry.wide:
            parts = [Unpivoted(raw, entry.wide, self.database) for raw in parts]

        def feeds(raw: RawTable) -> list[Feed]:
            headers = raw.headers(self.database)
            return Binder(self.layout, self.document, path, entry, preset, raw, headers).feeds()

        bound = [
            f for raw in stacked(parts, lambda raw: self._used(feeds(raw))) for f in feeds(raw)
        ]
        for feed in bound:
            self.layout.add(name, feed)
        refuse_unfed(self.layout.schema, name, bound, self.database)

    def inside(self, path: Path, where: KeyPath) -> Path:
        real, home = (Path(os.path.realpath(str(p).replace("\0", ""))) for p in (path, self.folder))
        if self.confined and not real.is_relative_to(home):
            help = "move the file in, or give the mapping file itself as the data"
            message = "a mapping that is found in a folder of data may read only inside it"
            raise self.document.error(where, message, help)
        return path

    def _used(self, feeds: list[Feed]) -> frozenset[str]:
        """Files are alike if they have the same headers among those that are read."""
        headers, used = feeds[0].raw.headers(self.database), set[int | None]()
        for feed in feeds:
            used |= {each.position for each in feed.fields.values()}
            used |= {each.position for each in feed.filters}
            used |= {*feed.timing.parts.values(), *feed.asides}
        return frozenset(headers[position] for position in used if position is not None)

    def _tables(self, path: KeyPath, entry: Entry, preset: Preset | None) -> list[RawTable]:
        settings = entry.over(preset, self.document.mapping)
        words = {*map(plain, [*headers_named(entry), *(headers_named(preset) if preset else ())])}
        dialect = Dialect(
            frozenset(words) if preset else self.layout.vocabulary() | words,
            settings.encoding,
            settings.separator,
            entry.header_row,
            preset.tags if preset else None,
        )
        tables: list[RawTable] = []
        for file in self._files(entry, (*path, "files")):
            self.files.append(file)
            found = tables_in(file_at(file, self.database.folder, self.folder), dialect)
            tables += self._chosen(path, entry, file, found)
        self.taken |= {raw.locate() for raw in tables}
        return tables

    def _files(self, entry: Entry, where: KeyPath) -> list[Path]:
        found: list[Path] = []
        for pattern in entry.files:
            self.inside(self.folder / pattern, where)
            if "**" in pattern or "\0" in pattern:
                raise self.document.error(where, "a pattern may have `*` and `?`, but not `**`")
            names = glob.iglob(pattern.replace("[", "[[]"), root_dir=self.folder)  # noqa: PTH207
            paths = [self.folder / name for name in sorted(islice(names, limits.FILES + 1))]
            paths = [self.inside(path, where) for path in paths if not is_hidden(path.name)]
            paths = [each for p in paths for each in (files_in(p) if p.is_dir() else [p])]
            if not (paths := [self.inside(path, where) for path in paths if path.is_file()]):
                near = did_you_mean(pattern, (path.name for path in self.folder.iterdir()))
                help = near or "a path starts from the mapping's own folder"
                raise self.document.error(where, f"no file matches `{pattern}`", help)
            found += paths
        if len(found) > limits.FILES:
            raise self.document.error(where, f"at most {limits.FILES:,} files are read at once")
        return list(dict.fromkeys(found))

    def _chosen(
        self, path: KeyPath, entry: Entry, file: Path, found: list[RawTable]
    ) -> list[RawTable]:
        found = [raw for raw in found if not isinstance(raw, Unsupported)] or found
        for setting, patterns in (("member", entry.member), ("sheet", entry.sheet)):
            names = [_name(raw.locate(), setting) for raw in found]
            for pattern in patterns or ():
                if not any(matches(name, (pattern,)) for name in names):
                    message = f"{file.name} has no {setting} `{pattern}`"
                    help = f"it has {listing(filter(None, names[:20])) or 'none'}"
                    raise self.document.error((*path, setting), message, help)
            found = [r for r, n in zip(found, names, strict=True) if matches(n, patterns or ("*",))]
        sheets = [raw for raw in found if raw.locate().sheet]
        if len(sheets) > len({raw.locate().file for raw in sheets}) and not entry.sheet:
            named = [raw for raw in sheets if self.layout.table_called(raw.name) == path[1]]
            found = named or [raw for raw in sheets if raw.headers(self.database)]
            if not named and len(found) > len({raw.locate().file for raw in found}):
                help = f'add `sheet = "{found[0].name}"`, or `sheet = "*"` for them all'
                message = f"{file.name} has the sheets {listing(raw.name for raw in found[:20])}"
                raise self.document.error((*path, "files"), message, help)
        if not found:
            raise self.document.error((*path, "files"), f"{file.name} holds no table")
        return found


def _name(location: Location, setting: str) -> str:
    return (location.sheet or "") if setting == "sheet" else location.file.rpartition("/")[2]
