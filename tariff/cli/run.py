"""`tariff run`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from tariff.cli.options import AsKnown, Data, Format, Rules, Set, Version, options
from tariff.cli.output import FOUND, progress, say, say_json


def command(
    rules: Rules,
    data: Data,
    rule: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Work out this rule; may be repeated.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a file for each result here.")
    ] = None,
    out_format: Annotated[
        Literal["csv", "parquet", "xlsx"], typer.Option(help="What to write.")
    ] = "csv",
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 on a gap or a finding.")
    ] = False,
    engine: Annotated[
        Literal["duckdb", "spark"], typer.Option(help="What does the work.")
    ] = "duckdb",
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    format: Format = "text",
) -> None:
    """Apply the text in force to data."""
    from tariff.api.runs import refuse_data_folder, run

    if out:
        refuse_data_folder(out, data)
    with progress() as report:
        done = run(
            rules,
            data,
            rule or (),
            engine=engine,
            progress=report,
            **options(version, as_known, set),
        )
        report("Writing the results")
        files = done.save(out, out_format) if out else []
    if format == "json":
        say_json(done.to_dict(rows=not out) | {"files": [str(path) for path in files]})
    else:
        say(done)
        if out:
            say(f"\nWritten to {out}: {', '.join(path.name for path in files) or 'nothing'}")
    if strict and done.findings:
        raise typer.Exit(FOUND)
