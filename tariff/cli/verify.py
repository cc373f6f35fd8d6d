"""`tariff verify`"""

from pathlib import Path
from typing import Annotated

import typer

from grammar.problems import error
from tariff.cli.options import Format
from tariff.cli.output import FOUND, progress, say, say_json


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `run --out` wrote.")],
    later: Annotated[
        Path | None, typer.Argument(metavar="LATER", help="Another, to see what moved.")
    ] = None,
    rules: Annotated[
        str | None, typer.Option("--rules", metavar="RULES", help="Where the rules are now.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option("--data", metavar="DATA", help="Where the data is now.")
    ] = None,
    rows: Annotated[int, typer.Option(metavar="N", help="List this many rows that moved.")] = 10,
    format: Format = "text",
) -> None:
    """Run a saved run again and name what differs, or compare two saved runs."""
    from tariff.api.verification import compare_runs, verify

    if later and (rules or data):
        raise error(
            "two saved runs are compared as they stand", help="leave out --rules and --data"
        )
    with progress() as report:
        done = (
            compare_runs(run, later, rows=rows)
            if later
            else verify(run, rulebook=rules, data=data, rows=rows, progress=report)
        )
    if format == "json":
        say_json(done.to_dict())
    else:
        say(done)
    if not done.same:
        raise typer.Exit(FOUND)
