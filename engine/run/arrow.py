"""Hands a result over as an Arrow table, with every number exact."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

import pyarrow as pa

from engine.model.rounding import decimal_places
from engine.model.writing import exact_text
from engine.run.files import written_rows
from engine.run.results import Result, ResultColumn

EXACT_SUFFIX = "_exact"


def arrow_table(result: Result) -> pa.Table:
    """Where a decimal column cannot hold all of a rule's values, a column of text follows it."""
    typed = _fetch(result, written_rows(result, typed=True))
    arrays = {}
    for column, array in zip(result.columns, typed.columns, strict=True):
        if column.type.kind == "time":
            array = array.cast(pa.timestamp("us", result.calendar.zone.key))
        elif column.type.kind == "number" and column.type.key:
            array = array.cast(pa.int64())
        arrays[column.name] = array
        if pa.types.is_decimal(array.type) and not _holds(array.type.scale, column):
            arrays[column.name + EXACT_SUFFIX] = _exact(result, column)
    return pa.table(arrays)


def _holds(places: int, column: ResultColumn) -> bool:
    needed = decimal_places(column.quantum / column.type.unit.scale)
    return needed is not None and needed <= places


def _exact(result: Result, column: ResultColumn) -> pa.Array:
    @cache
    def text(count: str) -> str:
        value = Fraction(count) * column.quantum
        return exact_text(value, column.type, result.calendar, column.places)

    sql = f"SELECT {column.sql}::VARCHAR AS count FROM {result.relation} ORDER BY {result.order}"
    counts = _fetch(result, sql).column(0).to_pylist()
    return pa.array([count and text(count) for count in counts], pa.string())


def _fetch(result: Result, sql: str) -> Any:
    with result.database.connection.cursor() as cursor:
        return cursor.sql(sql).to_arrow_table()
