"""`tariff test`"""

from typing import Annotated, Literal

import typer

from tariff.cli.options import Format, Rules, Set, Version, options
from tariff.cli.output import FOUND, say, say_json


def command(
    rules: Rules,
    containing: Annotated[
        str,
        typer.Option(metavar="TEXT", help="Only those with this in their title, section or file."),
    ] = "",
    engine: Annotated[
        Literal["duckdb", "spark"] | None, typer.Option(help="Work each out through SQL too.")
    ] = None,
    version: Version = None,
    set: Set = None,
    format: Format = "text",
) -> None:
    """Try a rulebook's examples."""
    from tariff.api.examples import test

    report = test(rules, containing=containing, engine=engine, **options(version, None, set))
    if format == "json":
        say_json({"passed": report.passed} | report.model_dump())
    else:
        say(report)
    if not report.passed:
        raise typer.Exit(FOUND)
