"""Read: the sections and definitions of the text in force."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from tariff.api.show import coverage_of
from tariff.workbench.diagram import HEIGHT, WIDTH, diagram_of
from tariff.workbench.reading import Choice, Reading
from tariff.workbench.views import Here, page

router = APIRouter()


def _reading(workspace: Here, choice: Annotated[Choice, Depends()]) -> Reading:
    return Reading(workspace, choice)


Text = Annotated[Reading, Depends(_reading)]


@router.get("/")
def home(request: Request, text: Text) -> Response:
    return page(request, "home", text=text)


@router.get("/read")
def contents(request: Request, text: Text) -> Response:
    coverage = coverage_of(text.book, text.catalogue)
    statuses = {each.section: each.status for each in coverage.sections}
    return page(request, "read/contents", text=text, statuses=statuses)


@router.get("/read/section")
def section(request: Request, text: Text, name: str) -> Response:
    return page(request, "read/section", text=text, section=text.section(name))


@router.get("/read/tables")
def tables(request: Request, text: Text) -> Response:
    return page(request, "read/tables", text=text)


@router.get("/read/definition")
def definition(request: Request, text: Text, id: str) -> Response:
    if history := text.catalogue.elsewhere.get(id):
        return page(request, "read/elsewhere", text=text, id=id, history=history)
    found = text.definitions.get(id) or text.catalogue.find(id)[1][:1]
    if not found:
        return section(request, text, id)
    shown = found[0] if isinstance(found, list) else found
    diagram = diagram_of(text.definitions, shown.id)
    return page(
        request, "read/definition", text=text, shown=shown, diagram=diagram, box=(WIDTH, HEIGHT)
    )


@router.get("/read/search")
def search(request: Request, text: Text, q: str = "") -> Response:
    sections, found = text.search(q)
    return page(request, "read/search", text=text, q=q, sections=sections, found=found)
