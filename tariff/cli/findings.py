"""The options and the output that `diff`, `compare` and `check` share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from grammar.problems import error
from tariff.cli.output import say, say_json

if TYPE_CHECKING:
    from tariff.api.findings import Findings

SECONDS = 20.0

Form = Annotated[
    Literal["text", "json", "html", "docx", "word"] | None,
    typer.Option("--format", help="What to print or write. By default, text or the file's kind."),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Write a .html, .docx or .json file.")
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="How long to try each proof.")
]


def refuse_bad_output(format: str | None, out: Path | None) -> None:
    """Before the work, which may be long."""
    from tariff.api.findings import format_for

    if out:
        format_for(out, format)
    elif format in ("docx", "word"):
        raise error("a Word document cannot be printed", help="add `--out redline.docx`")


def deliver(found: Findings, format: str | None, out: Path | None) -> None:
    if out:
        found.save(out, format)
    if format == "json":
        say_json(found.to_dict())
    elif out:
        say(f"Written to {out}")
    elif format == "html":
        say(found.to_html().encode("ascii", "xmlcharrefreplace").decode())
    else:
        say(found)
    raise typer.Exit(found.status)
