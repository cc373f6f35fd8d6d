"""Makes a dataset from raw tables, or from tables that were written out by hand."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from fractions import Fraction

from engine.data.checks import Checker
from engine.data.columns import sql_type, storage_of
from engine.data.database import Database
from engine.data.dataset import Dataset
from engine.data.facts import ROW_NUMBER, ColumnFacts, Facts, TableFacts, sql_safe, stored_name
from engine.data.headers import Layout
from engine.data.store import MemoryStore
from engine.data.tables import store_table
from engine.model.types import NUMBER, Type, Value
from grammar.problems import Problems

Progress = Callable[[str], None]


def load(
    database: Database,
    layout: Layout,
    wanted: Collection[str] | None = None,
    progress: Progress = lambda _: None,
) -> Dataset:
    """Stores and checks the `wanted` tables, and those that list the names in them."""
    schema, problems = layout.schema, Problems()
    names = {*(layout.raw if wanted is None else wanted)} & layout.raw.keys()
    lists = {schema.list_of(kind) for name in names for kind in schema.columns(name).values()}
    checker = Checker(database, layout, {}, list(layout.notes))
    for name, raw in layout.raw.items():
        if name in names | lists:
            progress(f"Reading {raw.locate()}")
            with problems.gathering():
                checker.facts[name], notes = store_table(database, layout, name)
                checker.notes += notes
                checker.check(name)
    for name in checker.facts:
        with problems.gathering():
            checker.check_names(name)
    problems.raise_if_any()
    givens = {rule: table for rule, table in layout.givens.items() if table in checker.facts}
    return Dataset(database, Facts(schema, checker.facts, givens), layout.raw, checker.notes)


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
