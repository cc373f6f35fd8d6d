"""All that was found in some data, for the screen and as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pydantic import BaseModel

from engine.data.dataset import Dataset
from engine.data.flaws import DataProblem, Flaw, Severity
from engine.data.store import Location
from engine.model.writing import plain_text
from grammar.problems import Problem
from reports.templating import render

_SEVERITIES = ("error", "warning", "note")


class Case(BaseModel):
    """`row` is the line of a text file, and `column` the header that the file has."""

    place: str | None
    file: str | None
    sheet: str | None
    row: int | None
    column: str | None
    message: str
    help: str | None


class Group(BaseModel):
    """An error stops a run. A warning may change its results, and a note does not."""

    kind: str
    severity: Severity
    table: str | None
    count: int
    summary: Case
    cases: list[Case]


class TableRead(BaseModel):
    name: str
    source: str
    rows: int
    first: str | None
    last: str | None


class Validation(BaseModel):
    """`str(validation)` is what the command line prints. The counts are of cases, not groups."""

    errors: int
    warnings: int
    rules_tried: bool
    tables: list[TableRead]
    problems: list[Group]

    def __str__(self) -> str:
        return render("validation.txt.j2", found=self)


def validation(dataset: Dataset, flaws: Sequence[Flaw], rules_tried: bool) -> Validation:
    ordered = sorted(flaws, key=lambda flaw: _SEVERITIES.index(flaw.severity))
    return Validation(
        errors=sum(flaw.count for flaw in flaws if flaw.severity == "error"),
        warnings=sum(flaw.count for flaw in flaws if flaw.severity == "warning"),
        rules_tried=rules_tried,
        tables=list(_tables(dataset)),
        problems=[
            Group(
                kind=flaw.kind,
                severity=flaw.severity,
                table=flaw.table,
                count=flaw.count,
                summary=_case(flaw.summary),
                cases=[*map(_case, flaw.cases)],
            )
            for flaw in ordered
        ],
    )


def _tables(dataset: Dataset) -> Iterable[TableRead]:
    schema = dataset.schema
    for name, facts in dataset.facts.tables.items():
        period, first, last = schema.period_among(schema.tables[name].keys), None, None
        if period and facts.rows:
            column, kind = facts.columns[period.name], schema.keys[period.name].type
            first, last = (plain_text(v, kind, schema.calendar) for v in (column.low, column.high))
        source = str(dataset.locate(name))
        yield TableRead(name=name, source=source, rows=facts.rows, first=first, last=last)


def _case(problem: Problem) -> Case:
    where, column, span = Location(""), None, problem.span
    if isinstance(problem, DataProblem) and problem.location:
        where, column = problem.location, problem.location.column or problem.column
    elif span:
        where = Location(span.source.name, span.line)
    return Case(
        place=str(span) if span else problem.place,
        file=where.file or None,
        sheet=where.sheet,
        row=where.line,
        column=column,
        message=problem.message + f" ({problem.context})" * bool(problem.context),
        help=problem.help,
    )
