"""Stores one raw table as exact values, and measures it."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from engine.data.columns import ROUNDED, UNREAD, Column, Converter, storage_of
from engine.data.database import Database, literal, quoted, stored_column
from engine.data.facts import ROW_NUMBER, ColumnFacts, TableFacts, stored_name
from engine.data.headers import Layout
from grammar.problems import Problem, Problems


def store_table(database: Database, layout: Layout, name: str) -> tuple[TableFacts, list[Problem]]:
    """Also gives notes on what was rounded."""
    raw, table = layout.raw[name], quoted(stored_name(name))
    converter = Converter(database, layout.schema.calendar, raw, raw.open(database))
    for thorough in (False, True):
        columns = _columns(converter, layout, name, thorough)
        numbers = [column for column in columns if column.state]
        values = [f"{column.value} AS {stored_column(column.name)}" for column in columns]
        states = [f'({c.state})::UTINYINT AS "#state{i}"' for i, c in enumerate(numbers)]
        joins = " ".join(join for column in columns for join in column.joins)
        database.query(
            f"CREATE OR REPLACE TABLE {table} AS "
            f"SELECT {', '.join([quoted(ROW_NUMBER), *values, *states])} "
            f"FROM {converter.relation} {joins}"
        )
        counts = [
            f'count(*) FILTER ("#state{i}" = {s})'
            for i in range(len(numbers))
            for s in (ROUNDED, UNREAD)
        ]
        tally = database.one(f"SELECT {', '.join(counts)} FROM {table}") if numbers else ()
        if not any(tally[1::2]):
            break
    notes = []
    for index, (column, rounded) in enumerate(zip(numbers, tally[::2], strict=True)):
        database.query(f'ALTER TABLE {table} DROP COLUMN "#state{index}"')
        if total := rounded + column.rounded:
            places = layout.schema.tables[name].inputs[column.name].places
            values_of = f"{total:,} value{'s' * (total > 1)} of `{column.name}`"
            message = f"{values_of} rounded to {places} decimal places"
            notes.append(Problem(message, place=str(raw.locate())))
    return _measured(database, table, columns), notes


def _columns(converter: Converter, layout: Layout, name: str, thorough: bool) -> list[Column]:
    schema, positions = layout.schema, layout.positions[name]
    table, problems, columns = schema.tables[name], Problems(), []
    for title, kind in schema.columns(name).items():
        default = schema.keys[title].default if title in table.keys else None
        column = Column(title, kind, "NULL")
        if title in positions:
            places = table.inputs[title].places if title in table.inputs else 0
            with problems.gathering():
                column = converter.column(title, kind, positions[title], places, thorough)
        elif default is None:
            continue
        if default is not None:
            fallback = literal(default) if isinstance(default, str) else f"{int(default)}::BIGINT"
            column = replace(column, value=f"coalesce({column.value}, {fallback})")
        columns.append(column)
    if problems.found and not thorough:
        return _columns(converter, layout, name, True)  # To report bad numbers along with the rest.
    problems.raise_if_any()
    return columns


def _measured(database: Database, table: str, columns: list[Column]) -> TableFacts:
    measures = [f"[count(*), min({quoted(ROW_NUMBER)}), max({quoted(ROW_NUMBER)})]"]
    for column in columns:
        cell = stored_column(column.name)
        ends = f"min({cell}), max({cell})" if storage_of(column.type) == "integer" else "0, 0"
        measures.append(f"[count({cell}), {ends}, {_common_power_of_ten(cell, column)}]")
    (rows, first, last), *found = database.one(f"SELECT {', '.join(measures)} FROM {table}")
    facts = {ROW_NUMBER: ColumnFacts("integer", Fraction(1), first or 0, last or 0)}
    for column, (filled, low, high, factor) in zip(columns, found, strict=True):
        if filled:
            storage = storage_of(column.type)
            facts[column.name] = ColumnFacts(
                storage, column.quantum, low, high, factor, filled < rows
            )
    return TableFacts(rows, facts)


def _common_power_of_ten(cell: str, column: Column) -> str:
    """Places that the data never uses need not widen the arithmetic."""
    if not column.state:
        return "1"
    most = column.type.unit.scale / column.quantum
    powers = [10**power for power in range(len(str(most)) - 1)]
    tests = " ".join(f"WHEN {cell} % {power * 10} <> 0 THEN {power}" for power in powers)
    return f"min(CASE {tests} ELSE {most} END)" if powers else "1"
