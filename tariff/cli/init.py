"""`tariff init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from tariff.cli.options import Format
from tariff.cli.output import say, say_json


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the rulebook goes.")],
    use: Annotated[
        str | None, typer.Option(metavar="NAME", help="Build on this bundled rulebook.")
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Its title, if not the folder's name.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as America/Los_Angeles, if not UTC.")
    ] = None,
    format: Format = "text",
) -> None:
    """Start a new rulebook, or one that builds on a bundled one."""
    from tariff.api.init import init

    files = init(folder, use=use, title=title, timezone=timezone)
    if format == "json":
        say_json({"files": [str(path) for path in files]})
        return
    rules, sample = shlex.quote(str(folder)), shlex.quote(str(folder / "sample"))
    steps = (
        [f"show {rules} NAME", f"amend {rules} my_proposal NAME"]
        if use
        else [f"test {rules}", f"run {rules} {sample}"]
    )
    say(f"Written: {', '.join(map(str, files))}. Next:")
    say("\n".join(f"  tariff {step}" for step in steps))
