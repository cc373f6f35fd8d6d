"""Stores one table from all its feeds, and measures it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Protocol

from engine.data.adding import add_parts, mark_parts
from engine.data.columns import Column, storage_of
from engine.data.database import Database, quoted, stored_column
from engine.data.facts import ROW_NUMBER, ColumnFacts, TableFacts, stored_name
from engine.data.flaws import Flaws, at
from engine.data.headers import FEED_BITS, Layout
from engine.data.raw import traits_of, union, widened
from engine.data.repeats import Repeats
from engine.data.resampling import Holes, resample
from engine.data.source import Source
from engine.data.staging import Staged, stage
from engine.model.rounding import common_step

Steps = dict[tuple[int, str], tuple[str, ...]]


@dataclass
class Stored:
    """`origins`, if set, is SQL for a table with the row that each value came from.

    `steps` say what was done to the figures of a column, by the number of their feed.
    """

    columns: dict[str, Column]
    holes: list[Holes] = field(default_factory=list)
    origins: str | None = None
    steps: Steps = field(default_factory=dict)


def store_table(
    database: Database,
    layout: Layout,
    name: str,
    flaws: Flaws,
    look_for_blanks: bool,
    only: Mapping[str, str],
) -> Stored:
    parts, holes, opened = [], [], dict[int, str]()
    sources = []
    for feed in layout.feeds[name]:
        whole_feed = replace(feed, raw=widened(feed.raw))
        if id(feed.raw) not in opened:
            opened[id(feed.raw)] = whole_feed.raw.open(database)
            notes = [at(feed.raw.locate(), note) for note in traits_of(feed.raw).notes]
            flaws.add_each("file", "note", name, notes)
        errors = len(flaws.errors)
        source = Source(database, layout.schema, name, whole_feed, opened[id(feed.raw)], flaws)
        sources.append(source)
        source.narrow(only)
        staged = stage(source, look_for_blanks)
        lost_rows = len(flaws.errors) > errors
        if feed.add_across:
            mark_parts(source, staged)
        Repeats(database, layout.schema, name, feed.raw, flaws, staged, [source]).settle()
        if feed.add_across:
            staged = add_parts(source, staged)
        staged, left_out = resample(source, staged, lost_rows)
        parts.append(staged)
        holes += [left_out] if left_out else []
    whole, origins = parts[0], None
    if len(parts) > 1:
        whole = _together(database, parts)
        repeats = Repeats(database, layout.schema, name, layout.raw[name], flaws, whole, sources)
        if all(part.columns.keys() == whole.columns.keys() for part in parts):
            repeats.settle()
        else:
            origins = _merge(repeats, parts)
    database.drop(stored_name(name))
    database.query(f"ALTER TABLE {whole.table} RENAME TO {quoted(stored_name(name))}")
    steps = {(i, c.name): c.steps for i, part in enumerate(parts) for c in part.columns.values()}
    return Stored(whole.columns, holes, origins, steps)


def _together(database: Database, parts: list[Staged]) -> Staged:
    """In one table, each column at a quantum that holds the values of every part."""
    columns = {name: column for part in parts for name, column in part.columns.items()}
    for name, column in columns.items():
        quanta = [part.columns[name].quantum for part in parts if name in part.columns]
        columns[name] = replace(column, quantum=common_step(quanta))
    selects = []
    for index, part in enumerate(parts):
        cells = [f'"#row" + {index << FEED_BITS} AS "#row"']
        for name, column in columns.items():
            value = stored_column(name) if name in part.columns else "NULL"
            if (ratio := part.columns.get(name, column).quantum / column.quantum) != 1:
                value += f"::HUGEINT * {ratio}"
            cells.append(f"{value} AS {stored_column(name)}")
        selects.append(f"(SELECT {', '.join(cells)} FROM {part.table})")
    table = quoted(database.fresh_name("staged"))
    database.query(f"CREATE TABLE {table} AS FROM {union(selects)}")
    for part in parts:
        database.query(f"DROP TABLE {part.table}")
    return Staged(table, columns)


def _merge(repeats: Repeats, parts: list[Staged]) -> str:
    """Feeds that bring different columns fill in one row. Gives the table of origins."""
    database, table = repeats.database, repeats.staged.table
    keys = [*map(stored_column, repeats.keys)]
    grouping = f"GROUP BY {', '.join(keys)}" if keys else "HAVING count(*) > 0"
    for name in repeats.values:
        feeds = ", ".join(str(i) for i, part in enumerate(parts) if name in part.columns)
        if "," in feeds:
            own = database.scratch_name("column")
            database.query(
                f"CREATE TABLE {own} AS SELECT {', '.join([quoted('#row'), *keys])}, "
                f'{stored_column(name)} FROM {table} WHERE "#row" >> {FEED_BITS} IN ({feeds})'
            )
            columns = {each: repeats.staged.columns[each] for each in (*repeats.keys, name)}
            replace(repeats, staged=Staged(own, columns)).settle(quiet=True)
    values, origins = [*map(stored_column, repeats.values)], quoted(database.fresh_name("origins"))
    rows = [f'min("#row") FILTER ({cell} NOTNULL) AS {cell}' for cell in values]
    merged = [*keys, *(f"min({cell}) AS {cell}" for cell in values)]
    for target, cells in ((origins, rows), (table, merged)):
        database.query(
            f'CREATE OR REPLACE TABLE {target} AS SELECT min("#row") AS "#row", '
            f"{', '.join(cells)} FROM {table} {grouping}"
        )
    return origins


class Queried(Protocol):
    def one(self, sql: str, /) -> tuple[Any, ...]: ...


def measure(database: Queried, name: str, columns: dict[str, Column]) -> TableFacts:
    table = quoted(stored_name(name))
    measures = [f"[count(*), min({quoted(ROW_NUMBER)}), max({quoted(ROW_NUMBER)})]"]
    for column in columns.values():
        cell = stored_column(column.name)
        ends = f"min({cell}), max({cell})" if storage_of(column.type) == "integer" else "0, 0"
        measures.append(f"[count({cell}), {ends}, {_common_power_of_ten(cell, column.places)}]")
    (rows, first, last), *found = database.one(f"SELECT {', '.join(measures)} FROM {table}")
    facts = {ROW_NUMBER: ColumnFacts("integer", Fraction(1), first or 0, last or 0)}
    for column, (filled, low, high, factor) in zip(columns.values(), found, strict=True):
        if filled:
            storage = storage_of(column.type)
            facts[column.name] = ColumnFacts(
                storage, column.quantum, low, high, factor, filled < rows
            )
    return TableFacts(rows, facts)


def _common_power_of_ten(cell: str, places: int) -> str:
    """Places that the data never uses need not widen the arithmetic."""
    tests = " ".join(f"WHEN {cell} % {10 ** (n + 1)} <> 0 THEN {10**n}" for n in range(places))
    return f"min(CASE {tests} ELSE {10**places} END)" if places else "1"
