"""What a page asks while a job is under way."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import escape

from tariff.workbench.jobs import Job


def progress_of(job: Job[Any]) -> Response:
    seconds = f" ({job.seconds} s)" if job.seconds > 1 else ""
    return HTMLResponse(escape(job.step + seconds))


def is_partial(request: Request) -> bool:
    return "hx-request" in request.headers
