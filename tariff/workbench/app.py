"""Puts the pages, the HTTP API and the guard together."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from grammar.problems import Problem, TariffError
from reports.documents.formats import stylesheet
from reports.redline import page as redline
from tariff.workbench import http_api
from tariff.workbench.guard import Guard
from tariff.workbench.jobs import Jobs, unexpected
from tariff.workbench.pages import amend, compare, memos, read, reviews, run, trying, workbooks
from tariff.workbench.pages.waiting import is_partial
from tariff.workbench.views import page, workspace_of
from tariff.workbench.workspace import Workspace


class _Guarded(FastAPI):
    """Added in the usual way, the guard would not see the answer to an unexpected fault."""

    def build_middleware_stack(self) -> ASGIApp:
        return Guard(super().build_middleware_stack())


def create_app(workspace: Workspace) -> FastAPI:
    # FastAPI's own pages of documentation load scripts from the internet, and its telemetry could
    # be sent elsewhere by a setting in the environment.
    app = _Guarded(
        title="Tariff",
        version=version("tariff"),
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
    )
    app.state.workspace = workspace
    app.state.runs, app.state.reviews = Jobs(kept=2), Jobs(kept=8)
    for pages in (read, trying, workbooks, memos, run, amend, compare, reviews):
        app.include_router(pages.router, include_in_schema=False)
    app.include_router(http_api.router)
    app.get("/reports.css", include_in_schema=False)(_report_styles)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for kind in (TariffError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _trouble)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    for jobs in (app.state.runs, app.state.reviews):
        jobs.stop()


def _report_styles() -> Response:
    return Response(stylesheet() + str(redline.STYLE), media_type="text/css")


def _trouble(request: Request, failure: Exception) -> Response:
    """Part of a page that holds problems is an answer like any other, so its status is 200."""
    status, problems = _problems_in(failure)
    if request.url.path.startswith("/api/"):
        headers = failure.headers if isinstance(failure, HTTPException) else None
        return JSONResponse({"problems": [each.to_dict() for each in problems]}, status, headers)
    if is_partial(request):
        stop_polling = 286
        return page(
            request, "problems", stop_polling if request.method == "GET" else 200, problems=problems
        )
    files: set[str] = set()
    with suppress(TariffError):
        files = {p.span.source.name for p in problems if p.span} & {*workspace_of(request).files()}
    return page(request, "trouble", status, problems=problems, files=sorted(files))


def _problems_in(failure: Exception) -> tuple[int, list[Problem]]:
    if isinstance(failure, TariffError):
        return 400, failure.problems
    if isinstance(failure, HTTPException):
        return failure.status_code, [Problem(failure.detail)]
    if not isinstance(failure, RequestValidationError):
        return 500, [unexpected(failure)]
    found = failure.errors()
    return 400, [Problem(each["msg"], place=".".join(map(str, each["loc"]))) for each in found]
