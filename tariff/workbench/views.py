"""Renders the workbench's templates, which escape every value."""

from __future__ import annotations

import re
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.datastructures import FormData

from engine.graph.rules import Rule
from engine.model.periods import day_number
from engine.model.schema import Schema
from engine.model.types import quantity
from engine.model.units import DOLLARS
from reports.values import amount, counted, day
from tariff.workbench.guard import LIMITS
from tariff.workbench.highlighting import highlighted
from tariff.workbench.workspace import Workspace

_MEDIA_TYPES = {
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """A whole page, or the part of one that htmx asked for."""
    values |= {"request": request, "workspace": workspace_of(request)}
    return HTMLResponse(_ENVIRONMENT.get_template(f"{template}.html.j2").render(values), status)


def download(name: str, content: bytes) -> Response:
    stem, _, ending = name.rpartition(".")
    plain = quote(re.sub(r"[^\w-]+", "-", stem)[:100])
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{plain}.{ending}"}
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[ending])


def url(path: str, /, **query: object) -> str:
    """Names from rulebooks and data go in the query, where no character is special."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def workspace_of(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


async def _form_text(request: Request) -> dict[str, str]:
    async with request.form(max_files=0, max_fields=10_000, max_part_size=5_000_000) as form:
        return texts_in(form)


def texts_in(form: FormData) -> dict[str, str]:
    return {k: v.replace("\r\n", "\n") for k, v in form.items() if isinstance(v, str)}


Here = Annotated[Workspace, Depends(workspace_of)]
Fields = Annotated[dict[str, str], Depends(_form_text)]


def words(name: str) -> str:
    return name.replace("_", " ")


def key_words(name: str, schema: Schema) -> str:
    """A key has no words of its own, but a link to it may."""
    links = (each for each in schema.inputs() if each.name == name == each.type.key)
    return next((each.called for each in links if each.called), words(name))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def label_of(rule: Rule) -> str:
    return sentence(rule.entry.syntax.words("called") or words(rule.name))


def dollars(value: Fraction) -> str:
    return amount(value, quantity(DOLLARS))


def _with_code(text: str) -> Markup:
    """Messages put the user's words in backticks."""
    parts = str(text).split("`")
    if len(parts) % 2 == 0:
        return escape(text)
    marked = (Markup("<code>{}</code>").format(p) if i % 2 else p for i, p in enumerate(parts))
    return Markup().join(marked)


def _long_date(value: date | str) -> str:
    return day(day_number(date.fromisoformat(str(value))))


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.globals.update(url=url, label_of=label_of, limits=LIMITS)
_ENVIRONMENT.filters.update(
    counted=counted,
    day=day,
    dollars=dollars,
    highlighted=highlighted,
    key_words=key_words,
    long_date=_long_date,
    sentence=sentence,
    with_code=_with_code,
    words=words,
)
