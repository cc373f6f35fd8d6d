"""Amend: start a draft, edit it, review it and save it."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from grammar.problems import Problem, Source, TariffError, error
from tariff.api.amend import amendment_text
from tariff.workbench.drafts import Draft
from tariff.workbench.highlighting import PATTERNS
from tariff.workbench.pages.reviews import start_review
from tariff.workbench.pages.sources import data_named, data_offered
from tariff.workbench.reading import Choice, Reading
from tariff.workbench.views import Fields, Here, page
from tariff.workbench.workspace import Workspace, fingerprint

router = APIRouter(prefix="/amend")

_MOST_ELSEWHERE = 3


@router.get("")
def choose(request: Request, workspace: Here) -> Response:
    return _choosing(request, workspace, [])


@router.get("/draft")
def draft(
    request: Request,
    workspace: Here,
    part: str = "",
    name: str = "",
    amends: str = "",
    effective: str = "",
    description: str = "",
) -> Response:
    version = "_".join(name.split())
    try:
        text = amendment_text(
            workspace.book(),
            version,
            [part] * bool(part),
            amends=amends or None,
            effective=effective or None,
            description=description or None,
        )
        workspace.refuse_unsavable(file := workspace.new_file(version), "")
    except TariffError as caught:
        return _choosing(request, workspace, caught.problems)
    return _editor(request, Source(file, text), "")


@router.get("/file")
def file(request: Request, workspace: Here, name: str) -> Response:
    if not (source := workspace.files().get(name)):
        raise HTTPException(404, f"your rulebook has no file `{name}`")
    return _editor(request, source, fingerprint(source.text))


@router.post("/mistakes")
def mistakes(workspace: Here, fields: Fields) -> list[dict[str, Any]]:
    source = _source(fields)
    try:
        Draft(workspace, source)
    except TariffError as caught:
        marks = [_mark(problem, source) for problem in caught.problems]
        # What is wrong in other files mostly follows from what is wrong in this one.
        return [mark for mark in marks if "start" in mark] or marks[:_MOST_ELSEWHERE]
    return []


@router.post("/review")
def review(request: Request, workspace: Here, fields: Fields) -> Response:
    data = data_named(request, fields["data"]) if fields.get("data") else None
    return start_review(
        request,
        "Reviewing the draft",
        lambda progress: Draft(workspace, _source(fields)).review(
            data.path if data else None, progress
        ),
    )


@router.post("/save")
def save(request: Request, workspace: Here, fields: Fields) -> Response:
    source = _source(fields)
    checked = Draft(workspace, source)
    checked.compile_all()
    path = workspace.save(source, fields.get("opened_as", ""))
    values = {"path": path, "version": checked.version, "opened_as": fingerprint(source.text)}
    return page(request, "amend/saved", source=source, **values)


def _choosing(request: Request, workspace: Workspace, problems: list[Problem]) -> Response:
    asked = request.query_params
    text = Reading(workspace, Choice(version=asked.get("amends", "")))
    names = (f"proposal_{n}" for n in range(1, len(text.book.versions) + 2))
    unused = next(name for name in names if name not in text.book.versions)
    return page(request, "amend/choose", text=text, asked=asked, unused=unused, problems=problems)


def _editor(request: Request, source: Source, opened_as: str) -> Response:
    values = {"opened_as": opened_as, "patterns": PATTERNS, "data": data_offered(request)}
    return page(request, "amend/editor", source=source, **values)


def _source(fields: dict[str, str]) -> Source:
    if not fields.get("name") or "text" not in fields:
        raise error("the file's name or its text was not sent")
    return Source(fields["name"], fields["text"].replace("\r", "\n"))


def _mark(problem: Problem, source: Source) -> dict[str, Any]:
    """A browser counts in UTF-16 units. A problem in another file has no place in this one."""
    span, words = problem.span, problem.message + f": {problem.label}" * bool(problem.label)
    if not span or span.source.name != source.name:
        where = span or problem.place
        return {"message": f"{where}: {words}" if where else words, "help": problem.help}
    start, end = (len(source.text[:at].encode("utf-16-le")) // 2 for at in (span.start, span.end))
    return {"message": words, "help": problem.help, "start": start, "end": end}
