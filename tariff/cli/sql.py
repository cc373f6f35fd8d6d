"""`tariff sql`"""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from grammar.problems import error
from tariff.cli.options import AsKnown, Format, Rules, Set, Version, options
from tariff.cli.output import say, say_json


def command(
    rules: Rules,
    rule: Annotated[str, typer.Option(metavar="NAME", help="The rule to work out.")],
    dialect: Annotated[
        Literal["duckdb", "spark"], typer.Option(help="Whose SQL to write.")
    ] = "duckdb",
    data: Annotated[
        Path | None,
        typer.Option(
            "--data", metavar="DATA", help="Read only the tables and columns that this has."
        ),
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years that the SQL must cover.")
    ] = None,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    format: Format = "text",
) -> None:
    """Print a rule as SQL, to audit or to run in your own warehouse."""
    from tariff.api.sql import sql

    span = re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", years or "")
    if years and not span:
        raise error(f"`{years}` is not a span of years", help="write 2024, or 2024-2026")
    covered = (int(span[1]), int(span[2] or span[1])) if span else None
    text = sql(
        rules, rule, dialect=dialect, data=data, years=covered, **options(version, as_known, set)
    )
    if format == "json":
        say_json({"rule": rule, "dialect": dialect, "sql": text})
    else:
        say(text)
