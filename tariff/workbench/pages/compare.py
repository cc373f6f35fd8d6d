"""Compare: two versions, two formulas or a Word redline."""

from __future__ import annotations

from typing import Literal

from fastapi import APIRouter, Request, Response, UploadFile

from grammar.problems import error
from tariff.api.compare import compare
from tariff.api.diff import diff
from tariff.workbench.drafts import Review
from tariff.workbench.pages.reviews import start_review
from tariff.workbench.pages.sources import data_named, data_offered
from tariff.workbench.settling.uploads import Uploads
from tariff.workbench.views import Fields, Here, page

router = APIRouter(prefix="/compare")


@router.get("")
def choose(
    request: Request,
    workspace: Here,
    what: Literal["versions", "formulas", "redline"] = "versions",
    old: str = "",
    new: str = "",
) -> Response:
    versions = workspace.book()._book.versions
    first = next((each for each in versions.values() if each.amends), None)
    if first and not new:
        old, new = str(first.amends), first.name
    values = {"versions": list(versions), "old": old, "new": new, "data": data_offered(request)}
    return page(request, "compare/page", what=what, **values)


@router.post("/versions")
def versions(request: Request, workspace: Here, fields: Fields) -> Response:
    book, old, new = workspace.book(), fields.get("old", ""), fields.get("new", "")
    data = data_named(request, fields["data"]) if fields.get("data") else None
    return start_review(
        request,
        "Comparing the versions",
        lambda step: Review(diff(book, old, new, data=data.path if data else None, progress=step)),
    )


@router.post("/formulas")
def formulas(request: Request, fields: Fields) -> Response:
    old, new = fields.get("old", ""), fields.get("new", "")
    if not (old.strip() and new.strip()):
        raise error("both formulas are needed")
    return start_review(
        request,
        "Comparing the formulas",
        lambda _: Review(compare(old, new)),
    )


@router.post("/redline")
def redline(request: Request, file: UploadFile) -> Response:
    sent = Uploads([(file.filename, file.file)] if file.filename else [], [".docx"])
    return start_review(
        request,
        "Reading the redline",
        lambda _: Review(compare(sent.folder / sent.names[0])),
    )
