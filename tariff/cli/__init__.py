"""The command line. Each command is the function `command` of the module with its name."""

from __future__ import annotations

import gc
import sys
from importlib import import_module
from importlib.util import find_spec
from itertools import pairwise
from typing import Annotated

import typer

from grammar.problems import TariffError
from tariff.cli.output import BAD_INPUT, report_problems

_PANELS = {
    "Start here": "demo serve",
    "Settle and explain": "run explain statement reconcile verify",
    "Prepare data": "template map validate",
    "Compare texts": "diff compare",
    "Read and write rules": "show check test init amend fmt lsp sql",
}
_COMMANDS = {name: panel for panel, names in _PANELS.items() for name in names.split()}


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(200_000)  # Rule graphs are many small objects, and hardly any are garbage.
    try:
        _application(arguments)(arguments, prog_name="tariff")
    except TariffError as caught:
        pairs = [*arguments, *(f"{a}={b}" for a, b in pairwise(arguments))]
        report_problems(caught, as_json="--format=json" in pairs)
        sys.exit(BAD_INPUT)


def _application(arguments: list[str]) -> typer.Typer:
    """Only the command that is asked for is imported."""
    application = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    application.callback()(_root)
    for name in arguments[:1] if arguments and arguments[0] in _COMMANDS else _COMMANDS:
        if find_spec(f"tariff.cli.{name}"):
            module = import_module(f"tariff.cli.{name}")
            settings = getattr(module, "CONTEXT_SETTINGS", None)
            panel = _COMMANDS[name]
            application.command(name, rich_help_panel=panel, context_settings=settings)(
                module.command
            )
    return application


def _print_release(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"tariff {version('tariff')}")
        raise typer.Exit


def _root(
    release: Annotated[
        bool,
        typer.Option("--version", callback=_print_release, help="Show the program's version."),
    ] = False,
) -> None:
    """Rules as code for electricity market tariffs.

    Exit status: 0 done, 1 differences or findings, 2 bad input, 3 undecided.
    """
