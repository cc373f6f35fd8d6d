"""Writes a document as text, Markdown or HTML, through templates that a house style may replace."""

from __future__ import annotations

import base64
import re
import traceback
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import (
    ChoiceLoader,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateNotFound,
    TemplateSyntaxError,
)
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from grammar.problems import TariffError, did_you_mean, error
from reports.documents.blocks import Document, Grid, with_minus
from reports.notation import STYLE, Formula, to_mathml, to_text
from reports.templating import TEMPLATES, wrapped

_OURS = TEMPLATES / "documents"
_MOST_INCLUDED, _MOST_DEPTH = 1_000, 50
_STYLED = [
    *(
        f"{name}.{ending}"
        for name in ("document", "memo", "statement", "reconciliation", "verification")
        for ending in ("txt.j2", "md.j2", "html.j2", "docx")
    ),
    "body.html.j2",
    "document.css",
]
_MARKDOWN = re.compile(
    r"[\\`*\[\]<>|$~&]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|^[#=]|^[-+](?= )|(?<=^[0-9])[.)](?= )"
)


def stylesheet() -> str:
    """The CSS that a fragment needs."""
    return (_OURS / "document.css").read_text(encoding="utf-8") + str(STYLE)


def write(
    document: Document,
    ending: str,
    style: Path | None = None,
    data: Mapping[str, Any] | None = None,
) -> str:
    """`ending` is `txt`, `md` or `html`. `data` is plain values, for a house style to draw on."""
    names = [f"{document.name}.{ending}.j2", f"document.{ending}.j2"]
    return _render(names, ending, style, {"document": document, **(data or {})})


def fragment(document: Document) -> Markup:
    return Markup(_render(["body.html.j2"], "html", None, {"document": document}))


def check_style(style: Path) -> None:
    """A style that would do nothing is a mistake."""
    if not style.is_dir():
        raise error("there is no such folder of templates", place=str(style))
    names = sorted(path.name for path in style.iterdir())
    if not {*names} & {*_STYLED}:
        near = next(filter(None, (did_you_mean(name, _STYLED) for name in names)), None)
        help = near or "add one, such as `memo.html.j2`, `document.css` or `document.docx`"
        raise error("this folder holds no template that is used", help=help, place=str(style))


def _render(names: list[str], ending: str, style: Path | None, values: dict[str, Any]) -> str:
    environment = _environment(ending, style) if style else _own_environment(ending)
    try:
        return environment.select_template(names).render(values)
    except Exception as failure:
        if not style:
            raise
        raise _located(failure, style) from None


def _located(failure: Exception, style: Path) -> TariffError:
    if isinstance(failure, TemplateSyntaxError):
        return error(str(failure.message), place=f"{failure.filename}, line {failure.lineno}")
    frames = traceback.extract_tb(failure.__traceback__)
    own = [
        frame for frame in frames if Path(frame.filename).resolve().is_relative_to(style.resolve())
    ]
    place = f"{own[-1].filename}, line {own[-1].lineno}" if own else str(style)
    if isinstance(failure, TemplateNotFound):
        return error(f"there is no template `{failure.name}`", place=place)
    if isinstance(failure, RecursionError):
        help = 'to build on ours, write `{% extends "default/document.html.j2" %}`'
        return error("a template includes, extends or calls itself", help=help, place=place)
    if isinstance(failure, UnicodeDecodeError):
        return error("a template is not UTF-8 text", help="save it as UTF-8", place=place)
    return error(f"the template cannot be filled in: {failure}", place=place)


class _Guarded(ImmutableSandboxedEnvironment):
    """Stops a template that never ends before it can exhaust the stack. Good for one rendering."""

    _included = _depth = 0

    def join_path(self, template: str, parent: str) -> str:
        self._included += 1
        if template == parent or self._included > _MOST_INCLUDED:
            raise RecursionError
        return template

    def call(self, context: Context, called: Any, /, *arguments: Any, **named: Any) -> Any:
        self._depth += 1
        try:
            if self._depth > _MOST_DEPTH:
                raise RecursionError
            return super().call(context, called, *arguments, **named)
        finally:
            self._depth -= 1


@cache
def _own_environment(ending: str) -> ImmutableSandboxedEnvironment:
    return _environment(ending, None)


def _environment(ending: str, style: Path | None) -> ImmutableSandboxedEnvironment:
    ours = FileSystemLoader(_OURS)
    theirs = [FileSystemLoader(style, encoding="utf-8-sig")] if style else []
    environment = (_Guarded if style else ImmutableSandboxedEnvironment)(
        loader=ChoiceLoader([*theirs, ours, PrefixLoader({"default": ours})]),
        autoescape=ending == "html",
        finalize=_as_markdown if ending == "md" else None,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["formula_style"] = STYLE
    environment.filters.update(
        wrapped=wrapped, mathml=to_mathml, plain=_plain, columns=_columns, code=_code, svg=_svg
    )
    environment.filters["minus"] = with_minus
    return environment


def _as_markdown(value: object) -> str:
    if isinstance(value, Markup):
        return value
    return _MARKDOWN.sub(r"\\\g<0>", re.sub(r"\s*[\r\n]\s*", " ", str(value)))


def _plain(formula: Formula) -> str:
    return to_text(formula)


def _code(text: str) -> Markup:
    """One line of a Markdown code block, in which nothing needs escaping."""
    return Markup("    " + " ".join(text.splitlines()))


def _svg(content: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(content).decode()


def _columns(grid: Grid) -> str:
    rows = [[" ".join(cell.split()) for cell in row] for row in grid.texts]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if index in grid.numbers else str.ljust for index in range(len(widths))]
    lines = (
        "  ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)) for row in rows
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)
