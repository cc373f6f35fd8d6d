"""The arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from grammar.problems import error

if TYPE_CHECKING:
    from tariff.api.rulebooks import Options

Rules = Annotated[
    str, typer.Argument(metavar="RULES", help="A folder of rules, or a bundled rulebook's name.")
]
Data = Annotated[
    Path, typer.Argument(metavar="DATA", help="A folder of tables, a workbook or a mapping file.")
]
Version = Annotated[
    str | None, typer.Option("--version", metavar="NAME", help="Apply this version on every day.")
]
AsKnown = Annotated[
    str | None, typer.Option("--as-known", metavar="DATE", help="Leave out what was filed later.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter or a reading."),
]
Format = Annotated[Literal["text", "json"], typer.Option("--format", help="What to print.")]


def options(version: str | None, as_known: str | None, set: list[str] | None) -> Options:
    return {"version": version, "as_known": as_known, "set": assignments(set or [])}


def assignments(written: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for each in written:
        name, sign, value = (part.strip() for part in each.partition("="))
        if not (name and sign and value):
            raise error(f"`{each}` is not NAME=VALUE", help='quote one with spaces: "band=5 MW"')
        if found.setdefault(name, value) != value:
            raise error(f"`{name}` is given two values")
    return found
