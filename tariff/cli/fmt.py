"""`tariff fmt`"""

from pathlib import Path
from typing import Annotated

import typer

from tariff.cli.options import Format
from tariff.cli.output import FOUND, say, say_json


def command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Rule files, or folders of them.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit with 1 if a file is untidy.")
    ] = False,
    format: Format = "text",
) -> None:
    """Tidy the spacing and indentation of rule files."""
    from tariff.api.fmt import format_files

    untidy = format_files(paths, check=check)
    if format == "json":
        say_json({"untidy": [str(path) for path in untidy], "written": not check})
    else:
        lines = [f"{'Would tidy' if check else 'Tidied'} {path}" for path in untidy]
        say("\n".join(lines) or "Every file is tidy.")
    if check and untidy:
        raise typer.Exit(FOUND)
