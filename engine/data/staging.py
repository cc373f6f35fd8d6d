"""Stores the rows of one feed as exact values, each with whole keys that no other row has."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from engine.data.asides import refuse_contradictions
from engine.data.columns import Column, Converter
from engine.data.counts import ROUNDED, UNREAD
from engine.data.database import literal, quoted, stored_column
from engine.data.flaws import clipped, counted
from engine.data.raw import ERROR_CELLS
from engine.data.source import Source, trimmed
from engine.data.unreadable import report_unreadable
from engine.model.times import UnreadableError
from grammar.problems import Problems, listing

_TOTAL = re.compile(r"(?i)((grand|sub)[ -]?)?totals?:?|sum:?|(sources?|notes?): .*")
_TOTALS_HELP = "if this is a row of totals, delete it"


@dataclass
class Staged:
    """`table` is SQL. Each row stands for an interval of `seconds`, if that is not zero."""

    table: str
    columns: dict[str, Column]
    seconds: int = 0


def stage(source: Source, look_for_blanks: bool = False) -> Staged:
    refuse_contradictions(source)
    converter, database = Converter(source), source.database
    table = quoted(database.fresh_name("staged"))
    others = _all_but_amounts(converter)
    for thorough in (False, True):
        columns = others | {name: converter.number(name, thorough) for name in converter.numbers}
        _create(source, table, columns)
        tally = _tally(source, table, columns)
        if not any(tally[name, "unread"] for name in converter.numbers):
            break
    for index, name in enumerate(converter.numbers):
        database.query(f'ALTER TABLE {table} DROP COLUMN "#state{index}"')
        if count := tally[name, "rounded"] + columns[name].rounded:
            places = columns[name].places
            message = f"{counted(count, 'value')} of `{name}` rounded to {places} decimal places"
            source.report("rounded", "note", count, message, column=source.header(name))
    for name in columns:
        if tally.get((name, "errors")):
            _error_cells(source, table, name)
        if name in converter.table.keys and (tally[name, "blank"] or tally.get((name, "errors"))):
            _blanks(source, name)
            database.query(f"DELETE FROM {table} WHERE {stored_column(name)} IS NULL")
        elif look_for_blanks and tally[name, "blank"] and converter.table.inputs[name].required:
            _blanks(source, name)
    _refuse_totals(source, table, columns)
    return Staged(table, columns, converter.seconds)


def _all_but_amounts(converter: Converter) -> dict[str, Column]:
    schema, columns, problems = converter.source.schema, {}, Problems()
    for name, kind in schema.columns(converter.table.name).items():
        default = schema.keys[name].default if name in converter.table.keys else None
        column = Column(name, kind, "NULL")
        if name in converter.kinds and name not in converter.numbers:
            with problems.gathering():
                column = converter.column(name)
        elif default is None:
            continue
        if default is not None:
            fallback = literal(default) if isinstance(default, str) else f"{int(default)}::BIGINT"
            column = replace(column, value=f"coalesce({column.value}, {fallback})")
        columns[name] = column
    problems.raise_if_any()
    return columns


def _create(source: Source, table: str, columns: dict[str, Column]) -> None:
    values = [f"{column.value} AS {stored_column(name)}" for name, column in columns.items()]
    states = (column.state for column in columns.values() if column.state)
    values += [f'({state})::UTINYINT AS "#state{i}"' for i, state in enumerate(states)]
    joins = " ".join(join for column in columns.values() for join in column.joins)
    source.database.query(
        f"CREATE OR REPLACE TABLE {table} AS SELECT {', '.join([quoted('#row'), *values])} "
        f"FROM {source.relation} {joins}"
    )


def _tally(source: Source, table: str, columns: dict[str, Column]) -> dict[tuple[str, str], int]:
    counts = {("", "rows"): "count(*)"}
    for index, name in enumerate(name for name, column in columns.items() if column.state):
        for word, state in (("rounded", ROUNDED), ("unread", UNREAD)):
            counts[name, word] = f'count(*) FILTER ("#state{index}" = {state})'
    for name, column in columns.items():
        counts[name, "blank"] = f"count(*) - count({stored_column(name)})"
        if column.type.kind in ("text", "entity"):
            counts[name, "errors"] = f"count(*) FILTER (prefix({stored_column(name)}, '#'))"
    found = source.database.one(f"SELECT {', '.join(counts.values())} FROM {table}")
    return dict(zip(counts, found, strict=True))


def _error_cells(source: Source, table: str, name: str) -> None:
    """A name can be any text but these."""
    text = trimmed(f"{source.cell(source.feed.fields[name])[0]}::VARCHAR")
    there = {written for written, _, _ in source.distinct(text)} & {*ERROR_CELLS}
    if there:
        report_unreadable(source, name, text, dict.fromkeys(there, UnreadableError("is no name")))
        cell, errors = stored_column(name), ", ".join(map(literal, there))
        source.database.query(f"UPDATE {table} SET {cell} = NULL WHERE {cell} IN ({errors})")


def _blanks(source: Source, name: str) -> None:
    header, keys = source.header(name), source.schema.tables[source.table].keys
    cell = f"{source.cell(source.feed.fields[name])[0]}::VARCHAR"
    first = "c0::VARCHAR" if source.headers else "NULL"
    rows = source.first(f"coalesce({first}, '')", f"{trimmed(cell)} IS NULL")
    if name in keys:
        help = f"every row of `{source.table}` needs its {listing(keys)}"
    else:
        help = "a run stops if it needs this value: a blank is never taken as zero"
    cases = [
        source.at(row, f"`{header}` is blank", _TOTALS_HELP if _is_total(start) else help, header)
        for row, start, _ in rows
    ]
    count = rows[0][2] if rows else 0
    summary = f"{counted(count, 'blank cell')} in column `{header}`"
    source.report("blank", "error" if name in keys else "warning", count, summary, cases, header)


def _is_total(text: object) -> bool:
    return isinstance(text, str) and bool(_TOTAL.fullmatch(text.strip()))


def _refuse_totals(source: Source, table: str, columns: dict[str, Column]) -> None:
    """Under a list of names, a row of totals would pass for one more name."""
    keys = source.schema.tables[source.table].keys
    if not keys or any(columns[key].type.kind != "entity" for key in keys):
        return
    cell = stored_column(keys[0])
    last = source.database.query(f'SELECT "#row", {cell} FROM {table} ORDER BY 1 DESC LIMIT 1')
    for row, name in last:
        if _is_total(name) and name not in source.feed.fields[keys[0]].translate:
            header = source.header(keys[0])
            message = (
                f"`{clipped(name)}` in column `{header}` looks like a row of totals, or a footnote"
            )
            help = "delete the row; if it is a name, move it up from the end"
            case = source.at(row, message, help, header)
            source.report("totals", "error", 1, "a row of totals", [case], header)
            source.database.query(f'DELETE FROM {table} WHERE "#row" = {row}')
