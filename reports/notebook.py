"""Results as a notebook shows them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from engine.model.rounding import decimal_places
from engine.model.types import Value
from engine.model.writing import plain_text
from engine.run.results import Result, ResultColumn
from engine.run.selection import Offer
from engine.run.settle import Settlement
from reports.summary import summarise
from reports.templating import render
from reports.values import amount

_MOST_ROWS = 10


def table_html(result: Result) -> str:
    rows = [
        [_cell(result, column, value) for column, value in zip(result.columns, row, strict=True)]
        for row in result.rows(_MOST_ROWS)
    ]
    return render("notebook/table.html.j2", result=result, rows=rows)


def run_html(settlement: Settlement, offers: Sequence[Offer]) -> str:
    shown = [*settlement.results, *(found for found in settlement.findings if found.count)]
    summary = summarise(settlement, offers, with_rows=False)
    return render("notebook/run.html.j2", summary=summary, tables=list(map(table_html, shown)))


def _cell(result: Result, column: ResultColumn, value: Value | None) -> str:
    if value is None:
        return ""
    if column.type.kind != "number":
        return plain_text(value, column.type, result.calendar)
    number = Fraction(value) / column.type.unit.scale
    exactly = f" ({number})" if decimal_places(number) is None else ""
    return amount(Fraction(value), column.type) + exactly
