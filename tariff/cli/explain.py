"""`tariff explain`"""

from typing import Annotated, Literal

import typer

from grammar.problems import error
from tariff.cli.documents import Out, Style, deliver, refuse_binary
from tariff.cli.options import AsKnown, Data, Rules, Set, Version, assignments, options
from tariff.cli.output import progress, say


def command(
    rules: Rules,
    data: Data,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The rule or clause to explain.")],
    keys: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE...", help="Fewer or coarser keys give a total."),
    ] = None,
    format: Annotated[
        Literal["text", "markdown", "html", "docx", "word", "json"] | None,
        typer.Option("--format", help="What to write; text unless --out names another."),
    ] = None,
    out: Out = None,
    style: Style = None,
    brief: Annotated[bool, typer.Option("--brief", help="Print only the answer.")] = False,
    rows: Annotated[int, typer.Option(metavar="N", help="List this many rows of a sum.")] = 10,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
) -> None:
    """Say why a value is what it is."""
    from tariff.api.explanations import explain

    refuse_binary(format, out)
    if brief and (out or style or format not in (None, "text")):
        raise error("`--brief` only prints text", help="leave it out for a file or another format")
    with progress() as report:
        chosen = options(version, as_known, set)
        memo = explain(
            rules, data, name, assignments(keys or []), rows=rows, progress=report, **chosen
        )
    if brief:
        say(memo.brief())
    else:
        deliver(memo, format, out, style)
