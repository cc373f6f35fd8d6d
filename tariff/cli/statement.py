"""`tariff statement`"""

from typing import Annotated, Literal

import typer

from tariff.cli.documents import Out, Style, deliver, refuse_binary
from tariff.cli.options import AsKnown, Data, Rules, Set, Version, assignments, options
from tariff.cli.output import progress


def command(
    rules: Rules,
    data: Data,
    keys: Annotated[
        list[str],
        typer.Argument(metavar="KEY=VALUE...", help="The party, and a day, month or year."),
    ],
    format: Annotated[
        Literal["text", "markdown", "html", "docx", "word", "xlsx", "json"] | None,
        typer.Option("--format", help="What to write; text unless --out names another."),
    ] = None,
    out: Out = None,
    style: Style = None,
    largest: Annotated[int, typer.Option(metavar="N", help="Add memos for this many items.")] = 3,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
) -> None:
    """Report one party's charges for a period."""
    from tariff.api.statements import statement

    refuse_binary(format, out)
    with progress() as report:
        chosen = options(version, as_known, set)
        made = statement(rules, data, assignments(keys), largest=largest, progress=report, **chosen)
    deliver(made, format, out, style)
