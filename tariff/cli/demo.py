"""`tariff demo`"""

import shlex
import sys
from pathlib import Path
from shutil import which
from typing import Annotated

import typer

from tariff.cli.options import Format
from tariff.cli.output import say, say_json


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A bundled rulebook.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to leave the files.")] = Path(
        "tariff-demo"
    ),
    format: Format = "text",
) -> None:
    """Settle a small invented fleet, and explain its largest amount."""
    from reports.templating import render
    from tariff.api.demo import demo
    from tariff.api.rulebooks import bundled

    name = name or bundled()[0]
    shown = demo(name, out)
    if format == "json":
        folders = {"data": str(shown.data), "results": str(shown.results)}
        say_json(folders | {"run": shown.run.to_dict(), "explanation": shown.memo.to_dict()})
        return
    started_as = Path(sys.argv[0])
    off_path = started_as.name == "tariff" and not which("tariff")
    say(
        render(
            "demo.txt.j2",
            demo=shown,
            name=name,
            program=shlex.quote(str(started_as)) if off_path else "tariff",
            data=shlex.quote(str(shown.data)),
            keys=shlex.join(f"{key}={value}" for key, value in shown.keys.items()),
            others=[other for other in bundled() if other != name],
        )
    )
