"""The command line. Each command is the function `command` of the module with its name."""

from __future__ import annotations

import gc
import signal
import sys
import traceback
from importlib import import_module
from itertools import pairwise
from typing import Annotated

import typer

from grammar.problems import TariffError
from tariff.cli.output import BAD_INPUT, OWN_FAULT, report_problems, say

_PANELS = {
    "Start here": "demo serve",
    "Settle and explain": "run explain statement reconcile verify",
    "Prepare data": "template map validate",
    "Compare texts": "diff compare",
    "Read and write rules": "show check test init amend fmt lsp sql",
}
_COMMANDS = {name: panel for panel, names in _PANELS.items() for name in names.split()}


def main(arguments: list[str] | None = None) -> None:
    """With no arguments, it takes over the process."""
    if arguments is not None:
        _execute(arguments)
        return
    gc.set_threshold(200_000)  # Rule graphs are many small objects, and hardly any are garbage.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # So as to clear up.
    try:
        _execute(sys.argv[1:])
    except Exception:
        # Python's own status, 1, would read as "differences found".
        traceback.print_exc()
        say("This is a fault in tariff itself, and no result of this command holds.", sys.stderr)
        sys.exit(OWN_FAULT)
    finally:
        gc.freeze()  # Or Python would search all those objects several times on its way out.


def _execute(arguments: list[str]) -> None:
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
        module = import_module(f"tariff.cli.{name}")
        settings = getattr(module, "CONTEXT_SETTINGS", None)
        register = application.command(
            name, rich_help_panel=_COMMANDS[name], context_settings=settings
        )
        register(module.command)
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
