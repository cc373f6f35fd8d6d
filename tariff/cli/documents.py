"""The options and the output that `explain` and `statement` share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from grammar.problems import error
from tariff.cli.output import say, say_json

if TYPE_CHECKING:
    from tariff.api.documents import Report

Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write this file, in the format that its ending names."),
]
Style = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A folder of templates that replace ours.")
]


def refuse_binary(format: str | None, out: Path | None) -> None:
    if format in ("docx", "word", "xlsx") and not out:
        ending = format.replace("word", "docx")
        raise error("this format cannot be printed", help=f"name a file: `--out memo.{ending}`")


def deliver(report: Report, format: str | None, out: Path | None, style: Path | None) -> None:
    if out:
        report.save(out, "docx" if format == "word" else format, style)
    if format == "json":
        say_json(report.to_dict())
    elif out:
        say(f"Written to {out}")
    elif format == "html":
        # The page says that it is UTF-8, whatever the terminal may be.
        say(report.to_html(style).encode("ascii", "xmlcharrefreplace").decode())
    else:
        say(report.to_markdown(style) if format == "markdown" else report.to_text(style))
