"""A comparison or a review of a draft, shown in place while it runs and when it is done."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from markupsafe import Markup
from starlette.exceptions import HTTPException

from engine.data.load import Progress
from tariff.workbench.drafts import Review
from tariff.workbench.jobs import Job, Jobs
from tariff.workbench.pages.waiting import progress_of
from tariff.workbench.views import download, page

router = APIRouter(prefix="/reviews")

_WORTH_WAITING = 0.3


def _reviews(request: Request) -> Jobs[Review]:
    reviews: Jobs[Review] = request.app.state.reviews
    return reviews


Reviews = Annotated[Jobs[Review], Depends(_reviews)]


def start_review(request: Request, title: str, work: Callable[[Progress], Review]) -> Response:
    job = _reviews(request).start(title, work)
    job.wait(_WORTH_WAITING)
    return _panel(request, job)


@router.get("/{id}")
def progress(request: Request, reviews: Reviews, id: str) -> Response:
    job = reviews.get(id)
    if job.running:
        return progress_of(job)
    response = _panel(request, job)
    response.headers["HX-Retarget"] = "#review"
    return response


@router.post("/{id}/cancel", status_code=204)
def cancel(reviews: Reviews, id: str) -> None:
    reviews.get(id).cancel()


@router.get("/{id}/redline.docx")
def word_file(reviews: Reviews, id: str) -> Response:
    if not (redline := reviews.result(id).redline):
        raise HTTPException(404, "this review has no redline")
    return download("redline.docx", redline.to_docx())


def _panel(request: Request, job: Job[Review]) -> Response:
    running = job.running
    redline = None if running or not job.result else job.result.redline
    html = Markup(redline.to_html(fragment=True)) if redline else None
    return page(request, "review", job=job, running=running, redline=html)
