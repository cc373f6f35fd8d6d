"""`tariff show`"""

from typing import Annotated

import typer

from tariff.cli.options import AsKnown, Format, Rules, Set, Version, options
from tariff.cli.output import say, say_json


def command(
    rules: Rules,
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A rule, clause, input, table, section or citation."),
    ] = None,
    coverage: Annotated[
        bool, typer.Option("--coverage", help="List each section and whether it is encoded.")
    ] = False,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="The trading day, if not today.")
    ] = None,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    format: Format = "text",
) -> None:
    """Print the text in force, or one rule with its clauses and history."""
    from tariff.api.show import show

    shown = show(rules, name, on=on, coverage=coverage, **options(version, as_known, set))
    if format == "json":
        say_json(shown.to_dict())
    else:
        say(shown)
