"""`tariff validate`"""

from typing import Annotated

import typer

from tariff.cli.options import AsKnown, Data, Format, Rules, Set, Version, options
from tariff.cli.output import BAD_INPUT, FOUND, progress, say, say_json


def command(
    rules: Rules,
    data: Data,
    rule: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only what this needs; may be repeated."),
    ] = None,
    limit: Annotated[
        int, typer.Option(metavar="N", min=0, help="List this many cases of a kind; 0 for all.")
    ] = 20,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    format: Format = "text",
) -> None:
    """List every problem in data. Exits with 2 on errors, and with 1 on warnings alone."""
    from tariff.api.validate import validate

    with progress() as report:
        settings = options(version, as_known, set)
        found = validate(rules, data, rule or (), limit=limit, progress=report, **settings)
    if format == "json":
        say_json(found.model_dump())
    else:
        say(found)
    if found.errors or found.warnings:
        raise typer.Exit(BAD_INPUT if found.errors else FOUND)
