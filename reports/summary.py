"""The summary of a run, for the screen and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from pydantic import BaseModel

from engine.model.units import DOLLARS
from engine.model.writing import exact_text, plain_text
from engine.run.results import Result, Row
from engine.run.selection import Offer
from engine.run.settle import Settlement
from engine.versions.settings import Settings
from reports.templating import render
from reports.texts import TextInForce, texts_in_force
from reports.values import amount

_MOST_ROWS = 12
_MOST_FINDINGS = 5


class TableSummary(BaseModel):
    """In `rows`, every value is text: `"24.02"`, `"5/6"`, `"yes"`. One that is absent is null."""

    name: str
    kind: str
    cite: str | None
    description: str | None
    keys: list[str]
    unit: str | None
    count: int
    total: str | None
    rows: list[dict[str, str | None]] | None


class RunSummary(BaseModel):
    rulebook: str
    settings: Settings
    texts: list[TextInForce]
    results: list[TableSummary]
    findings: list[TableSummary]
    not_checked: list[str]
    notes: list[str]
    more_with: list[Offer]


def summarise(settlement: Settlement, offers: Sequence[Offer], with_rows: bool) -> RunSummary:
    program = settlement.program
    return RunSummary(
        rulebook=program.book.title,
        settings=program.settings,
        texts=texts_in_force(program),
        results=[_table(result, with_rows) for result in settlement.results],
        findings=[_table(found, with_rows) for found in settlement.findings if found.count],
        not_checked=[check.name for check in settlement.unmade],
        notes=[str(note) for note in [*settlement.notes, *_given_notes(settlement)]],
        more_with=list(offers),
    )


def summary_text(settlement: Settlement, offers: Sequence[Offer]) -> str:
    return render(
        "run.txt.j2",
        summary=summarise(settlement, offers, with_rows=False),
        previews={result.rule.name: _preview(result) for result in settlement.results},
        samples={
            f.rule.name: _grid(f, list(f.rows(_MOST_FINDINGS)))
            for f in settlement.findings
            if f.count
        },
        passed=sum(not found.count for found in settlement.findings),
    )


def _given_notes(settlement: Settlement) -> list[str]:
    """A table that is declared to carry a rule's values needs no remark."""
    dataset = settlement.dataset
    return [
        f"{dataset.locate(table) or table}: `{rule}` is taken as given wherever it is filled in"
        for rule, table in dataset.undeclared_givens().items()
    ]


def _total(result: Result) -> Fraction | None:
    """Only money is sure to mean something when added up, and not across two texts."""
    if result.rule.type.unit != DOLLARS or len(result.keys) > len(result.rule.keys):
        return None
    return Fraction(next(result.totals().rows())[0] or 0)


def _table(result: Result, with_rows: bool) -> TableSummary:
    rule, calendar, total = result.rule, result.calendar, _total(result)

    def texts(row: Row) -> dict[str, str | None]:
        cells = zip(result.columns, row, strict=True)
        return {
            c.name: None if v is None else exact_text(v, c.type, calendar, c.places)
            for c, v in cells
        }

    return TableSummary(
        name=rule.name,
        kind=rule.kind,
        cite=rule.entry.cite,
        description=rule.entry.description,
        keys=[key.name for key in result.keys],
        unit=rule.type.unit.name or None,
        count=result.count,
        total=None if total is None else exact_text(total, rule.type, calendar, 2),
        rows=[texts(row) for row in result.rows()] if with_rows else None,
    )


def _preview(result: Result) -> tuple[str | None, list[list[str]], int]:
    """A caption, a few rows that say most about a result, and how many more there are."""
    total = _total(result)
    caption = (
        None if total is None or result.count < 2 else f"{amount(total, result.rule.type)} in all"
    )
    if result.count <= _MOST_ROWS:
        return caption, _grid(result, list(result.rows())), 0
    if total is None:
        return (
            caption,
            _grid(result, list(result.rows(_MOST_FINDINGS))),
            result.count - _MOST_FINDINGS,
        )
    totals = result.totals([result.keys[0].name])
    return caption, _grid(totals, totals.largest(_MOST_ROWS)), max(0, totals.count - _MOST_ROWS)


def _grid(result: Result, rows: list[Row]) -> list[list[str]]:
    grid = [[column.name for column in result.columns]] * bool(rows and result.columns)
    for row in rows if grid else ():
        grid.append(
            [
                ""
                if value is None
                else amount(Fraction(value), column.type)
                if column.type.kind == "number"
                else plain_text(value, column.type, result.calendar)
                for column, value in zip(result.columns, row, strict=True)
            ]
        )
    return grid
