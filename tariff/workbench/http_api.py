"""The HTTP API. Each answer is what the command of the same name prints with `--format json`."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from engine.data.load import Progress
from grammar.problems import error
from reports.explanation.model import Explanation
from reports.redline.comparisons import FormulaChange
from reports.summary import RunSummary
from tariff.api.compare import compare
from tariff.api.diff import diff
from tariff.api.explanations import explain
from tariff.api.rulebooks import Rulebook
from tariff.api.runs import run
from tariff.workbench import http_models as models
from tariff.workbench.jobs import Job
from tariff.workbench.settling.uploads import Uploads
from tariff.workbench.views import Here
from tariff.workbench.workspace import Workspace

MOST_ROWS = 500_000
_POLL_SECONDS = 0.02

router = APIRouter(prefix="/api", responses={"4XX": {"model": models.Refusal}})

Answer = dict[str, Any]


@router.post("/run", operation_id="run", summary="Apply the rules", response_model=RunSummary)
async def run_rules(request: Request, workspace: Here, asked: models.RunRequest) -> JSONResponse:
    """Works out results for the whole of the data, each day under the text in force on it."""

    def work(progress: Progress) -> Answer:
        with _data(workspace, asked) as data:
            done = run(_book(workspace, asked), data, asked.rules, progress=progress)
            rows = sum(map(len, [*done.values(), *done.findings.values()]))
            if asked.rows and rows > MOST_ROWS:
                help = "name fewer `rules`, set `rows` to false, or use `tariff run --out`"
                raise error(f"{rows:,} rows are more than the {MOST_ROWS:,} allowed", help=help)
            return done.to_dict(rows=asked.rows)

    return await _answer(request, work)


@router.post(
    "/explain", operation_id="explain", summary="Explain one value", response_model=Explanation
)
async def explain_value(
    request: Request, workspace: Here, asked: models.ExplainRequest
) -> JSONResponse:
    """Says why a rule has its value at some keys. Fewer or coarser keys ask for a total."""

    def work(progress: Progress) -> Answer:
        with _data(workspace, asked) as data:
            book = _book(workspace, asked)
            return explain(book, data, asked.rule, asked.keys, progress=progress).to_dict()

    return await _answer(request, work)


@router.post(
    "/diff", operation_id="diff", summary="Compare two versions", response_model=models.Redline
)
async def diff_versions(
    request: Request, workspace: Here, asked: models.DiffRequest
) -> JSONResponse:
    """Gives a verdict on each definition that differs and, if asked, the change in dollars."""

    def work(progress: Progress) -> Answer:
        book = workspace.book()
        new = book._book.version(asked.new)
        if not (old := asked.old or new.amends):
            raise error(f"version `{new.name}` amends nothing", help="name the `old` version")
        if not (asked.impact or asked.tables is not None):
            return diff(book, old, new.name, progress=progress, set=asked.set).to_dict()
        with _data(workspace, asked) as data:
            return diff(book, old, new.name, data=data, progress=progress, set=asked.set).to_dict()

    return await _answer(request, work)


@router.post(
    "/compare",
    operation_id="compare",
    summary="Compare two formulas",
    response_model=FormulaChange,
)
async def compare_formulas(request: Request, asked: models.CompareRequest) -> JSONResponse:
    """Proves two formulas the same, or gives values at which they differ. It uses no rulebook."""
    return await _answer(request, lambda _: compare(asked.old, asked.new).to_dict())


def _book(workspace: Workspace, asked: models.UnderText) -> Rulebook:
    known = asked.as_known.isoformat() if asked.as_known else None
    return workspace.book(asked.version, known, asked.set)


@contextmanager
def _data(workspace: Workspace, asked: models.OnData) -> Iterator[Path]:
    if asked.tables is not None:
        sent = Uploads.of_tables(asked.tables)
        yield sent.folder
    elif workspace.data:
        yield workspace.data
    else:
        raise error("there is no data", help="send `tables`, or start the server with DATA")


async def _answer(request: Request, work: Callable[[Progress], Answer]) -> JSONResponse:
    """The work is cancelled if the caller goes away."""
    job = Job(request.url.path, lambda progress: JSONResponse(work(progress)))
    try:
        while job.running and not await request.is_disconnected():
            await asyncio.sleep(_POLL_SECONDS)
    finally:
        job.cancel()
    if job.result:
        return job.result
    problems = [problem.to_dict() for problem in job.problems]
    return JSONResponse({"problems": problems}, 500 if job.crashed else 400)
