"""Renders templates in a sandbox. Those named `*.html.j2` escape every value."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import FileSystemLoader, StrictUndefined, select_autoescape
from jinja2.sandbox import ImmutableSandboxedEnvironment

from grammar.problems import listing
from reports.values import counted

TEMPLATES = Path(__file__).parent / "templates"
WIDTH = 100


def render(template: str, /, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def aligned(rows: Sequence[Sequence[str]], numbers: int = 1, indent: int = 2) -> str:
    """A text table whose last `numbers` columns are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust] * (len(widths) - numbers) + [str.rjust] * numbers
    lines = (
        "  ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)) for row in rows
    )
    return "\n".join(" " * indent + line.rstrip() for line in lines)


def wrapped(text: object, indent: int = 0, hanging: int | None = None) -> str:
    return textwrap.fill(
        " ".join(str(text).split()),
        WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent if hanging is None else hanging),
        break_long_words=False,
        break_on_hyphens=False,
    )


@cache
def _environment() -> ImmutableSandboxedEnvironment:
    environment = ImmutableSandboxedEnvironment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=select_autoescape(["html.j2"], default_for_string=False),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(aligned=aligned, counted=counted, listing=listing, wrapped=wrapped)
    return environment
