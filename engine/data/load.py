"""Makes a dataset from raw tables, or from tables that were written out by hand."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

import duckdb

from engine.data.checks import Checker
from engine.data.columns import sql_type, storage_of
from engine.data.database import Database
from engine.data.dataset import Dataset
from engine.data.express import Express
from engine.data.facts import ROW_NUMBER, ColumnFacts, Facts, TableFacts, sql_safe, stored_name
from engine.data.flaws import Flaws, at
from engine.data.headers import Layout
from engine.data.holes import spread
from engine.data.names import Names
from engine.data.store import MemoryStore
from engine.data.tables import Stored, measure, store_table
from engine.model.types import NUMBER, Type, Value
from grammar.problems import TariffError

Progress = Callable[[str], None]

# A Parquet file is read as it is converted, so that is where damage to it shows.
_DAMAGE = (duckdb.InvalidInputException, duckdb.IOException, duckdb.ConversionException)


def load(
    database: Database,
    layout: Layout,
    wanted: Collection[str] | None = None,
    progress: Progress = lambda _: None,
    flaws: Flaws | None = None,
    only: Mapping[str, str] | None = None,
    within: tuple[int, int] | None = None,
    express_reader: Callable[[Database, Layout, Names], Express] = Express,
) -> Dataset:
    """Stores and checks the `wanted` tables, and those that list the names in them.

    Given `flaws`, it looks harder, and leaves all that it finds there instead of raising.
    A table by period may leave out the rows of other names than `only`, or else those that start
    outside the span `within`.
    """
    schema, found = layout.schema, flaws or Flaws()
    found.found += layout.flaws.found
    stored: dict[str, Stored] = {}
    measured: dict[str, TableFacts] = {}
    express = express_reader(database, layout, Names(database, schema, stored))
    trims = any(
        f.drops_incomplete or f.drops_unlisted for each in layout.feeds.values() for f in each
    )
    in_one_pass = not (flaws or trims or (only and not within))
    needed = _needed(layout, wanted)
    for name, problems in layout.astray.items():
        matters = wanted is None or name in {*wanted, *needed} | _lists(layout, needed)
        found.add_each("not read", "error" if matters else "note", name, problems)
    for name in needed:
        progress(f"Reading {layout.raw[name].locate()}")
        try:
            if in_one_pass and (clean := express.store(name, within)):
                stored[name], measured[name] = clean
            else:
                stored[name] = store_table(database, layout, name, found, bool(flaws), only or {})
        except TariffError as caught:
            found.add_each("file", "error", name, caught.problems)
        except duckdb.Error as failure:
            if type(failure) is not duckdb.Error and not isinstance(failure, _DAMAGE):
                raise
            message = f"cannot read this: {str(failure).splitlines()[0][:120]}"
            found.add_each("file", "error", name, [at(layout.raw[name].locate(), message)])
        database.drop_scratch()
    raw = {name: layout.raw[name] for name in stored}
    for holes in (holes for table in stored.values() for holes in table.holes):
        spread(database, schema, holes, raw, found)
    checker = Checker(database, layout, {}, found)
    for name in stored:
        checker.drop_unlisted(name, stored)
    checker.facts = {
        name: measured.get(name) or measure(database, name, table.columns)
        for name, table in stored.items()
    }
    for name in stored:
        checker.check(name, names_known=name in measured)
    if not flaws:
        found.raise_if_any()
        express.finish(checker.facts)
    givens = {rule: table for rule, table in layout.givens.items() if table in stored}
    origins = {name: table.origins for name, table in stored.items() if table.origins}
    facts = Facts(schema, checker.facts, givens)
    steps = {name: table.steps for name, table in stored.items()}
    return Dataset(database, facts, layout.raw, found.notes, origins, {*measured}, steps)


def _needed(layout: Layout, wanted: Collection[str] | None) -> list[str]:
    """What is left out of one table is left out of others, whichever are asked for."""
    names = {*(layout.raw if wanted is None else wanted)} & layout.raw.keys()
    names |= {n for n, feeds in layout.feeds.items() if any(f.drops_incomplete for f in feeds)}
    lists = _lists(layout, names)
    return sorted(
        (name for name in layout.raw if name in names | lists), key=lambda n: n not in lists
    )


def _lists(layout: Layout, tables: Collection[str]) -> set[str | None]:
    schema = layout.schema
    return {schema.list_of(kind) for name in tables for kind in schema.columns(name).values()}


def from_memory(store: MemoryStore, database: Database) -> Dataset:
    """Nothing is rounded or checked, so any fraction may stand in a cell."""
    tables = {}
    for name, rows in store.tables.items():
        keys = store.schema.tables[name].keys
        whole = [dict(zip(keys, key, strict=True)) | row for key, row in rows.items()]
        columns = {ROW_NUMBER: _column(NUMBER, list(range(len(rows))))}
        for column, kind in store.schema.columns(name).items():
            if any(row.get(column) is not None for row in whole):
                columns[column] = _column(kind, [row.get(column) for row in whole])
        types = {
            sql_safe(n): sql_type(f.storage, max(-f.low, f.high)) for n, (f, _) in columns.items()
        }
        database.create(
            stored_name(name), types, zip(*(c for _, c in columns.values()), strict=True)
        )
        tables[name] = TableFacts(len(rows), {n: facts for n, (facts, _) in columns.items()})
    return Dataset(database, Facts(store.schema, tables, store.givens))


def _column(kind: Type, values: list[Value | None]) -> tuple[ColumnFacts, list[Value | None]]:
    storage, blanks = storage_of(kind), None in values
    if storage != "integer":
        return ColumnFacts(storage, blanks=blanks), values
    scale = math.lcm(*(Fraction(value).denominator for value in values if value is not None))
    counts = [None if value is None else int(Fraction(value) * scale) for value in values]
    filled = [count for count in counts if count is not None] or [0]
    return ColumnFacts(storage, Fraction(1, scale), min(filled), max(filled), 1, blanks), [*counts]
