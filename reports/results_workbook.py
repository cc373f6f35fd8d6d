"""A run as a workbook: what was applied, then a sheet for each result and finding."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import IO

from engine.model.periods import to_date
from engine.model.types import Value
from engine.model.units import DOLLARS
from engine.model.writing import plain_text
from engine.run.results import Result, ResultColumn
from engine.run.settle import Settlement
from reports.summary import RunSummary, summarise
from reports.workbooks import MONEY, Cell, Heading, workbook

RESULTS_FILE = "results.xlsx"


def write_results(settlement: Settlement, target: Path | IO[bytes]) -> None:
    summary = summarise(settlement, (), with_rows=False)
    results = [*settlement.results, *(found for found in settlement.findings if found.count)]
    headings = [
        Heading("result"),
        Heading("kind"),
        Heading("section"),
        Heading("rows", "#,##0"),
        Heading("total ($)", MONEY),
        Heading("what it is", width=70),
    ]
    rows: list[list[Cell]] = [
        [t.name, t.kind, t.cite, t.count, t.total and _decimal(t.total), t.description]
        for t in [*summary.results, *summary.findings]
    ]
    with workbook(target) as book:
        book.table("About", headings, rows, list(_applied(summary)))
        if notes := [
            *summary.notes,
            *(f"`{name}` was not checked" for name in summary.not_checked),
        ]:
            book.table("Notes", [Heading("note", width=140)], ([note] for note in notes))
        for result in results:
            book.table(result.rule.name, [*map(_heading, result.columns)], _rows(result))


def _decimal(text: str) -> Decimal | str:
    return text if "/" in text else Decimal(text)


def _applied(summary: RunSummary) -> Iterator[str]:
    yield summary.rulebook
    for text in summary.texts:
        since = f", from {text.since}" if text.since else ""
        yield f"Version {text.version}{since}" + " (an assumed date)" * bool(text.assumed)
    if summary.settings.as_known:
        yield f"As known on {summary.settings.as_known}"
    for name, value in summary.settings.set.items():
        yield f"Set: {name} = {value}"


def _heading(column: ResultColumn) -> Heading:
    unit = column.type.unit
    title = f"{column.name} ({unit.name})" if unit.name else column.name
    # Places beyond the cent show only where there are any.
    return Heading(title, MONEY.replace("0.00", "0.00####") if unit == DOLLARS else None)


def _rows(result: Result) -> Iterator[list[Cell]]:
    columns = result.columns

    @lru_cache(1 << 16)
    def cell(index: int, value: Value | None) -> Cell:
        if value is None or isinstance(value, bool | str):
            return value
        kind = columns[index].type
        if kind.kind == "date":
            return to_date(int(value))
        text = plain_text(value, kind, result.calendar)
        if kind.kind == "number":
            return Decimal(text)
        return datetime.fromisoformat(text) if kind.kind == "time" else time.fromisoformat(text)

    for row in result.rows():
        yield [cell(index, value) for index, value in enumerate(row)]
