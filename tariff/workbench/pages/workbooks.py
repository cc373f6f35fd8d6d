"""Workbooks to download: an empty one for data, and a run's results or some of them."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from engine.run.settle import Settlement
from grammar.problems import Problem, error
from reports.results_workbook import RESULTS_FILE, write_results
from tariff.api.template import template
from tariff.workbench.pages.run import Runs
from tariff.workbench.settling.drill import Drill, Place
from tariff.workbench.settling.settled import MOST_WORKBOOK_ROWS, fits_workbook
from tariff.workbench.views import Here, download

router = APIRouter(prefix="/run")


@router.get("/template.xlsx")
def empty(workspace: Here) -> Response:
    return download("data.xlsx", template(workspace.book()))


@router.get("/{id}/results.xlsx")
def results(runs: Runs, id: str) -> Response:
    return _workbook(RESULTS_FILE, runs.result(id).settlement)


@router.get("/{id}/rows.xlsx")
def rows(runs: Runs, id: str, place: Annotated[Place, Depends()]) -> Response:
    drill = Drill(runs.result(id), place, f"/run/{id}")
    whole, chosen = drill.settled.settlement, ", ".join(label for label, _ in drill.steps)
    some = replace(
        whole,
        results=[part.result for part in drill.parts],
        findings=[],
        notes=[Problem(f"This is part of a run: only the rows for {chosen}"), *whole.notes],
    )
    return _workbook(f"{chosen}.xlsx", some)


def _workbook(name: str, settlement: Settlement) -> Response:
    if not fits_workbook([*settlement.results, *settlement.findings]):
        help = "download the rows of one party, name or day"
        raise error(f"a workbook from here holds {MOST_WORKBOOK_ROWS:,} rows at most", help=help)
    write_results(settlement, content := io.BytesIO())
    return download(name, content.getvalue())
