"""Writes results as CSV or Parquet. The database does the work, row by row."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from engine.data.database import literal, quoted
from engine.model.rounding import decimal_places
from engine.model.schema import DEFAULT_PLACES
from engine.model.writing import plain_text
from engine.run.results import Result, ResultColumn

FINDING_COLUMNS = ("found as", "found by", "cited section", "what it means")


def write_csv(result: Result, path: Path) -> None:
    result.database.query(
        f"COPY ({written_rows(result, typed=False)}) TO {literal(path)} (FORMAT csv)"
    )


def write_parquet(result: Result, path: Path) -> None:
    result.database.query(
        f"COPY ({written_rows(result, typed=True)}) TO {literal(path)} (FORMAT parquet)"
    )


def written_rows(result: Result, typed: bool) -> str:
    """SQL for the rows in order: as text, or as decimals, dates and times."""
    joins: list[str] = []
    columns = [
        f"{(_typed if typed else _text)(result, column, joins)} AS {quoted(column.name)}"
        for column in result.columns
    ]
    order = ", ".join(f"found.{key.sql} NULLS FIRST" for key in result.keys) or "1"
    source = f"{result.relation} AS found {' '.join(joins)}"
    return f"SELECT {', '.join(columns)} FROM {source} ORDER BY {order}"


def _typed(result: Result, column: ResultColumn, joins: list[str]) -> str:
    cell = f"found.{column.sql}"
    match column.type.kind:
        case "number":
            step = column.quantum / column.type.unit.scale
            if decimal := _decimal(result, column):
                return decimal[0]
            places = min(
                decimal_places(step) or DEFAULT_PLACES,
                37 - len(str(int(_size(result, column) * step))),
            )
            return f"({_looked_up(result, column, joins)})::DECIMAL(38, {max(places, 0)})"
        case "time":
            return f"make_timestamptz({_scaled(cell, column.quantum * 10**6)}::BIGINT)"
        case "date":
            return f"DATE '1970-01-01' + {_scaled(cell, column.quantum)}::INTEGER"
        case "clock":
            return f"({_looked_up(result, column, joins)})::TIME"
        case "yes/no":
            return f"{cell}::BOOLEAN"
    return f"{cell}::VARCHAR"


def _text(result: Result, column: ResultColumn, joins: list[str]) -> str:
    cell = f"found.{column.sql}"
    if column.type.textual:
        return _safe(f"{cell}::VARCHAR")
    if column.type.kind == "yes/no":
        return f"CASE {cell}::BOOLEAN WHEN true THEN 'yes' WHEN false THEN 'no' END"
    if column.type.kind != "number" or not (decimal := _decimal(result, column)):
        return _looked_up(result, column, joins)
    number, places, exact = decimal
    if places == column.places:
        return f"({number})::VARCHAR"
    trimmed = (
        f"regexp_replace(({number})::VARCHAR, '(\\.[0-9]{{{column.places}}}[0-9]*?)0*$', '\\1')"
    )
    trimmed = f"rtrim({trimmed}, '.')"
    cut = f"({number})::DECIMAL(38, {DEFAULT_PLACES})::VARCHAR"
    return f"CASE WHEN {exact} THEN {trimmed} ELSE {cut} END"


def _decimal(result: Result, column: ResultColumn) -> tuple[str, int, str] | None:
    """SQL for a number as a decimal, its places, and SQL for whether that is exact.

    None if the working would not fit in 38 digits.
    """
    cell, step = f"found.{column.sql}", column.quantum / column.type.unit.scale
    endless = step.denominator
    for prime in (2, 5):
        while endless % prime == 0:
            endless //= prime
    places = max(decimal_places(step * endless) or 0, column.places, DEFAULT_PLACES * (endless > 1))
    factor = int(step * endless * 10**places)
    size = 2 * _size(result, column) * factor + endless * 10**places
    if size >= 10**37:
        return None
    digits, integer = (18, "BIGINT") if size < 10**17 else (38, "HUGEINT")
    count, exact = f"{cell}::{integer} * {factor}", "true"
    if endless > 1:
        spare, exact = 10 ** (places - DEFAULT_PLACES), f"({count}) % {endless} = 0"
        half = f"sign({cell})::{integer} * {endless * spare}"
        rounded = f"(2 * {count} + {half}) // {2 * endless * spare} * {spare}"
        count = f"CASE WHEN {exact} THEN {count} // {endless} ELSE {rounded} END"
    whole = f"({count})::DECIMAL({digits}, 0)"
    return (
        f"{whole} * '1e-{places}'::DECIMAL({places + 1}, {places})" if places else whole,
        places,
        exact,
    )


def _size(result: Result, column: ResultColumn) -> int:
    return int(result.database.one(f"SELECT max(abs({column.sql})) FROM {result.relation}")[0] or 1)


def _scaled(cell: str, factor: Fraction) -> str:
    return f"({cell} * {factor.numerator} // {factor.denominator})"


def _looked_up(result: Result, column: ResultColumn, joins: list[str]) -> str:
    """Writes each distinct value once, in Python."""
    database = result.database
    found = database.query(
        f"SELECT DISTINCT {column.sql} FROM {result.relation} WHERE {column.sql} NOTNULL"
    )
    texts = [
        (c, plain_text(c * column.quantum, column.type, result.calendar, column.places))
        for (c,) in found
    ]
    wide = any(abs(count) >= 2**63 for count, _ in texts)
    types = {"count": "HUGEINT" if wide else "BIGINT", "text": "VARCHAR"}
    table = database.create(database.fresh_name("written"), types, texts)
    joins.append(f"LEFT JOIN {table} ON found.{column.sql} = {table}.count")
    return f"{table}.text"


def write_findings(findings: Sequence[Result], path: Path) -> None:
    """One file for all checks: what was found, then the keys and values of each row."""
    if not findings:
        path.write_text(",".join(FINDING_COLUMNS) + "\n")
        return
    parts = []
    for found in findings:
        entry = found.rule.entry
        labels = dict(
            zip(
                FINDING_COLUMNS,
                (entry.kind, entry.name, entry.cite, entry.description),
                strict=True,
            )
        )
        columns = (
            f"{_safe(literal(text or ''))} AS {quoted(name)}" for name, text in labels.items()
        )
        parts.append(f"(SELECT {', '.join(columns)}, * FROM ({written_rows(found, typed=False)}))")
    sql = " UNION ALL BY NAME ".join(parts)
    findings[0].database.query(f"COPY ({sql}) TO {literal(path)} (FORMAT csv)")


def _safe(text: str) -> str:
    """A spreadsheet would take text that starts with a sign for a formula."""
    signs = ", ".join(str(ord(sign)) for sign in "=+-@\t\r")
    first = f"CASE WHEN prefix({text}, '''') THEN ltrim({text}, '''') ELSE {text} END"
    return f"CASE WHEN ord({first}) IN ({signs}) THEN '''' || {text} ELSE {text} END"
