"""`tariff reconcile`"""

from pathlib import Path
from typing import Annotated

import typer

from tariff.cli.options import AsKnown, Data, Format, Rules, Set, Version, assignments, options
from tariff.cli.output import FOUND, progress, say, say_json


def command(
    rules: Rules,
    data: Data,
    statement: Annotated[
        Path, typer.Argument(metavar="STATEMENT", help="The billed amounts: CSV, Excel or Parquet.")
    ],
    keys: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE...", help="Compare only this party or period."),
    ] = None,
    code: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE=RULE", help="The rules behind a charge code; may be repeated."),
    ] = None,
    rule: Annotated[
        str | None, typer.Option(metavar="NAME", help="The rule, if the statement has no codes.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Where `code`, `amount` or a key is."),
    ] = None,
    add_over: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER", help="Add up rows that only this column tells apart."),
    ] = None,
    ignore_code: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="A charge code that is not to be compared."),
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="AMOUNT", help="Set aside differences up to this size.")
    ] = "0",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the dispute workbook (.xlsx) here.")
    ] = None,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    format: Format = "text",
) -> None:
    """Hold an operator's billed amounts against ours."""
    from tariff.api.documents import format_of
    from tariff.api.reconciliations import Reconciliation, reconcile

    if out:
        format_of(out, None, Reconciliation._endings)
    with progress() as report:
        done = reconcile(
            rules,
            data,
            statement,
            assignments(keys or []),
            codes=assignments(code or []),
            columns=assignments(column or []),
            add_over=add_over or (),
            ignore_codes=ignore_code or (),
            rule=rule,
            tolerance=tolerance,
            progress=report,
            **options(version, as_known, set),
        )
        if out:
            done.save(out)
    if format == "json":
        say_json(done.to_dict())
    else:
        say(f"{done}\nWritten to {out}" if out else done)
    if not done.agrees:
        raise typer.Exit(FOUND)
