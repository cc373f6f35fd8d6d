"""Run: choose data, wait for the totals, and follow them down to a memo."""

from __future__ import annotations

from typing import Annotated, BinaryIO

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from engine.data.load import Progress
from engine.graph.rules import SETTING_KINDS
from tariff.api.rulebooks import Rulebook
from tariff.api.runs import run
from tariff.api.validate import validate
from tariff.workbench.drafts import Review
from tariff.workbench.jobs import Jobs
from tariff.workbench.pages.reviews import start_review
from tariff.workbench.pages.sources import DataSource, data_named
from tariff.workbench.pages.waiting import is_partial, progress_of
from tariff.workbench.settling.chart import chart_of
from tariff.workbench.settling.drill import Drill, Place
from tariff.workbench.settling.settled import Settled, fits_workbook
from tariff.workbench.settling.uploads import DATA_KINDS, MOST_FILES, Uploads
from tariff.workbench.views import Here, label_of, page, texts_in
from tariff.workbench.workspace import Workspace

router = APIRouter(prefix="/run")


def _runs(request: Request) -> Jobs[Settled]:
    runs: Jobs[Settled] = request.app.state.runs
    return runs


Runs = Annotated[Jobs[Settled], Depends(_runs)]


@router.get("")
def choose(request: Request, workspace: Here, runs: Runs) -> Response:
    book = workspace.book()
    rules = book._program.rules.values()
    return page(
        request,
        "run/choose",
        book=book,
        groups=book._book.declared("results"),
        runs=runs.latest(),
        kinds=DATA_KINDS,
        rules=sorted((r for r in rules if r.kind == "rule" and r.rows), key=label_of),
        settings=sorted((r for r in rules if r.kind in SETTING_KINDS), key=label_of),
    )


@router.post("")
async def start(request: Request, workspace: Here) -> Response:
    async with request.form(max_files=MOST_FILES) as form:
        sent = (each for each in form.getlist("files") if isinstance(each, UploadFile))
        files = [(each.filename, each.file) for each in sent if each.filename]
        return await run_in_threadpool(_start, request, workspace, texts_in(form), files)


@router.get("/{id}")
def overview(request: Request, runs: Runs, id: str) -> Response:
    job = runs.get(id)
    if job.running or not (settled := job.result):
        return page(request, "run/unfinished", job=job)
    money = [id for id, part in settled.results.items() if part.is_money and part.result.count]
    first = Place() if settled.owed else Place(rule=money[0]) if money else None
    drill = Drill(settled, first, f"/run/{id}") if first else None
    return page(
        request,
        "run/overview",
        job=job,
        settled=settled,
        summary=settled.summary,
        fits=fits_workbook([*settled.settlement.results, *settled.settlement.findings]),
        drill=drill,
        chart=chart_of(drill) if drill else None,
    )


@router.get("/{id}/progress")
def progress(runs: Runs, id: str) -> Response:
    job = runs.get(id)
    return progress_of(job) if job.running else Response(headers={"HX-Refresh": "true"})


@router.post("/{id}/progress/cancel", status_code=204)
def cancel(runs: Runs, id: str) -> None:
    runs.get(id).cancel()


@router.get("/{id}/rows")
def rows(request: Request, runs: Runs, id: str, place: Annotated[Place, Depends()]) -> Response:
    drill = Drill(runs.result(id), place, f"/run/{id}")
    values = {"job": runs.get(id), "drill": drill, "chart": chart_of(drill)}
    values["fits"] = fits_workbook(part.result for part in drill.parts)
    return page(request, "run/rows", **values)


def _start(
    request: Request,
    workspace: Workspace,
    fields: dict[str, str],
    files: list[tuple[str, BinaryIO]],
) -> Response:
    if fields.get("source", "files") == "files":
        uploads = Uploads(files, DATA_KINDS)
        data = DataSource(", ".join(uploads.names), uploads.folder, uploads)
    else:
        data = data_named(request, fields["source"])
    chosen = {n.removeprefix("set-"): v for n, v in fields.items() if n[:4] == "set-" and v.strip()}
    book = workspace.book(fields.get("version"), fields.get("as_known"), chosen)
    names = _rules_named(book, fields.get("rule", ""))
    if "check" in fields:
        return start_review(
            request,
            "Checking the data",
            lambda progress: Review(validation=validate(book, data.path, names, progress=progress)),
        )

    def work(progress: Progress) -> Settled:
        done = run(book, data.path, names, progress=progress)
        return Settled(done, data.uploads, progress)

    address = f"/run/{_runs(request).start(data.title, work).id}"
    if is_partial(request):
        return Response(headers={"HX-Redirect": address})
    return RedirectResponse(address, 303)


def _rules_named(book: Rulebook, chosen: str) -> list[str]:
    """A rule, or by its number a group of results: those of them that are in this text."""
    program, groups = book._program, book._book.declared("results")
    for number, group in enumerate(groups, 1):
        if chosen == str(number):
            names = [name.text for name in group.targets]
            return [name for name in names if name in program.rules] or names
    return [chosen] * bool(chosen)
