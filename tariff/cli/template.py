"""`tariff template`"""

from pathlib import Path
from typing import Annotated

import typer

from grammar.problems import error
from tariff.cli.options import AsKnown, Format, Rules, Version, options
from tariff.cli.output import say, say_json


def command(
    rules: Rules,
    rule: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only what this needs; may be repeated."),
    ] = None,
    all_tables: Annotated[bool, typer.Option("--all", help="Every table and column.")] = False,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .xlsx file.")] = Path(
        "data.xlsx"
    ),
    version: Version = None,
    as_known: AsKnown = None,
    format: Format = "text",
) -> None:
    """Write a workbook to fill in with data."""
    from tariff.api.rulebooks import load
    from tariff.api.saving import save_file
    from tariff.api.template import tables_for, template

    if out.suffix.lower() != ".xlsx":
        raise error("a workbook's name ends with .xlsx", place=str(out))
    if out.exists():
        help = "it may be filled in already: delete it, or choose another name with `--out`"
        raise error("there is a file of this name", help=help, place=str(out))
    book = load(rules, **options(version, as_known, None))
    save_file(out, template(book, rule or (), all_tables=all_tables))
    tables = {
        need.table.name: [*need.table.keys, *(each.name for each in need.inputs)]
        for need in tables_for(book._program, rule or (), all_tables)
    }
    if format == "json":
        say_json({"file": str(out), "tables": tables})
        return
    named = "".join(f" --rule {name}" for name in rule or ())
    say(f"Written to {out}, with the sheets {', '.join(tables)}.")
    say(f"Fill it in, then: tariff run {rules} {out}{named}")
