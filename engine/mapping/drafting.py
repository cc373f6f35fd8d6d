"""Drafts a mapping from some files: the tables that each seems to fill, and how."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engine.data.database import Database
from engine.data.headers import Layout
from engine.data.raw import RawTable, traits_of
from engine.data.titles import find_unit, plain
from engine.mapping.applying import headers_named
from engine.mapping.binding import position_of
from engine.mapping.draft import Draft, DraftEntry, Line
from engine.mapping.draft_shape import as_wide, ask_which_rows, wide_lines
from engine.mapping.draft_time import draft_time, preset_seconds
from engine.mapping.fitting import Fitter, Offer
from engine.mapping.hints import unit_in, words_of
from engine.mapping.model import Preset, PresetColumn
from engine.mapping.profile import Profile, profiles
from engine.mapping.wide import Unpivoted
from engine.readers.folder import Unsupported, file_at, tables_in
from engine.readers.headings import Dialect
from grammar.problems import TariffError


@dataclass
class _Found:
    path: Path
    raw: RawTable
    preset: str | None
    alone: bool


@dataclass
class Drafter:
    """Paths are written as seen from `folder`. A `likely` table wins a tie."""

    layout: Layout
    database: Database
    presets: dict[str, Preset]
    folder: Path
    tables: Collection[str]
    likely: Collection[str] = ()

    def draft(self, paths: Sequence[Path]) -> Draft:
        draft, alike = Draft(), defaultdict(list)
        for found in (each for path in paths for each in self._find(path, draft)):
            headers = () if found.preset else tuple(found.raw.headers(self.database))
            picked = None if found.alone else _picking(found.raw)
            named = self.layout.table_called(found.raw.name)
            alike[found.preset, self._market_kind(found), headers, picked, named].append(found)
        for group in alike.values():
            try:
                entries = self._entries(group[0])
            except TariffError as caught:
                entries, reason = [], caught.problems[0].message
            else:
                reason = "its columns fit no table"
            draft.unplaced |= {str(found.raw.locate()): reason for found in group if not entries}
            draft.entries += [replace(e, lines=[*self._where(group), *e.lines]) for e in entries]
            self.database.drop_scratch()
        return draft

    def _market_kind(self, found: _Found) -> object:
        """A market's files are drafted together only if they are downloads of one report."""
        return found.preset and re.sub(r"[0-9]+", "", found.path.name)

    def _find(self, path: Path, draft: Draft) -> list[_Found]:
        for name, preset in [*self.presets.items(), (None, None)]:
            words = (
                frozenset(map(plain, headers_named(preset))) if preset else self.layout.vocabulary()
            )
            file = file_at(path, self.database.folder)
            try:
                tables = tables_in(file, Dialect(words, tags=preset.tags if preset else None))
                tables = [raw for raw in tables if not isinstance(raw, Unsupported)] or tables
                headed = [raw for raw in tables if raw.headers(self.database)]
            except TariffError as caught:
                draft.unplaced |= {} if preset else {path.name: caught.problems[0].message}
                continue
            fitting = [raw for raw in headed if not preset or self._is_kind(raw, preset)]
            if fitting:
                shapes = {(r.locate().sheet, *r.headers(self.database)) for r in headed}
                return [_Found(path, raw, name, len(shapes) == 1) for raw in fitting]
        return []

    def _is_kind(self, raw: RawTable, preset: Preset) -> bool:
        names = [preset.time.column, *(column.column for column in preset.columns.values())]
        headers = raw.headers(self.database)
        return all(position_of(each or (), headers) is not None for each in names)

    def _where(self, group: list[_Found]) -> list[Line]:
        paths = dict.fromkeys(found.path.resolve() for found in group)
        near = (os.path.relpath(path, self.folder.resolve()) for path in paths)
        files = [
            Path(p if n.startswith("../..") else n).as_posix()
            for p, n in zip(paths, near, strict=True)
        ]
        lines = [Line(("files",), files if files[1:] else files[0])]
        if not group[0].alone:
            setting, name = _picking(group[0].raw)
            lines.append(Line((setting,), name))
        return lines + [Line(("preset",), group[0].preset or "")] * bool(group[0].preset)

    def _entries(self, found: _Found) -> list[DraftEntry]:
        """The table that fits best, then any that other columns clearly fill."""
        columns, sample = profiles(found.raw, self.database)
        preset, lines = self.presets.get(found.preset or ""), list[Line]()
        if not preset and (wide := as_wide(columns, self.layout.vocabulary())):
            columns, sample = profiles(Unpivoted(found.raw, wide, self.database), self.database)
            lines = wide_lines(wide)
        offers = self._offers(columns, preset)
        entries: list[DraftEntry] = []
        while offers:
            tables = [name for name in self.tables if all(name != e.table for e in entries)]
            fitted = (self._fit(name, found, columns, offers) for name in tables)
            best = max(filter(None, fitted), key=lambda entry: entry.score, default=None)
            if not best or best.score < 1 or (entries and not (best.sure and best.score > 3)):
                break
            best.lines[:0] = lines
            if not any(column.where for column in _preset_columns(best, preset)):
                ask_which_rows(best, columns, sample, self.database)
            entries.append(best)
            offers = [offer for offer in offers if offer.profile.position not in best.amounts]
        return entries

    def _offers(self, columns: list[Profile], preset: Preset | None) -> list[Offer]:
        units, headers = self.layout.schema.units, [column.header for column in columns]
        if not preset:
            return [Offer(c.header, c, unit_in(c.header, units)) for c in columns]
        own = {
            n: columns[position_of(c.column or (), headers) or 0] for n, c in preset.columns.items()
        }
        return [
            Offer(name, own[name], find_unit(column.unit or "", units), column.like, preset=True)
            for name, column in preset.columns.items()
            if all({*values} & {*own[key].values} for key, values in column.where.items())
        ]

    def _fit(
        self, table: str, found: _Found, columns: list[Profile], offers: list[Offer]
    ) -> DraftEntry | None:
        entry, matcher = DraftEntry(table), self.layout.matcher(table)
        preset, period, seconds = self.presets.get(found.preset or ""), matcher.period, 0
        if preset:
            if not period:
                return None
            seconds = preset_seconds(entry, preset, columns)
        elif period:
            told = draft_time(entry, columns, period, self.layout.schema.calendar.zone.key)
            if told is None:
                return None
            seconds, entry.score = told, 1 + (told == period.seconds) / 2
        if not Fitter(matcher, entry, seconds).fit(
            [o for o in offers if o.profile.position not in entry.used]
        ):
            return None
        names = [found.raw.name, *traits_of(found.raw).within]
        own = {word.rstrip("s") for name in names for word in words_of(name)}
        entry.score += 2 * any(self.layout.table_called(name) == table for name in names)
        entry.score += (table.rstrip("s") in own) + 0.7 * (table in self.likely)
        entry.score += 0.3 * bool(preset and period and seconds == period.seconds)
        spot = any(column.measured_at for column in _preset_columns(entry, preset))
        if preset and period and (spot or not period.seconds or seconds % period.seconds):
            guess = "a download may start or end inside a period"
            entry.say("incomplete", value="leave out", guess=guess)
        return entry


def _picking(raw: RawTable) -> tuple[str, str]:
    place = raw.locate()
    return ("sheet", place.sheet) if place.sheet else ("member", place.file.rpartition("/")[2])


def _preset_columns(entry: DraftEntry, preset: Preset | None) -> list[PresetColumn]:
    names = (str(line.value) for line in entry.lines if line.key[::2] == ("columns", "column"))
    return [preset.columns[name] for name in names] if preset else []
