"""`tariff serve`"""

import signal
import sys
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Annotated

import typer

from tariff.cli.options import Format
from tariff.cli.output import say, say_json

_DEMO = "caiso"


def command(
    rules: Annotated[
        str, typer.Argument(metavar="[RULES]", help="A folder of rules, or a bundled name.")
    ] = _DEMO,
    data: Annotated[
        Path | None,
        typer.Argument(metavar="[DATA]", help="A folder of tables, a workbook or a mapping file."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="Listen on this port.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no window.")] = False,
    format: Format = "text",
) -> None:
    """Open the workbench in a browser. With no arguments, it opens on the demo."""
    from tariff.workbench.app import create_app
    from tariff.workbench.server import address_of, listen, server_for
    from tariff.workbench.workspace import Workspace

    workspace = Workspace(rules, data, Path.cwd())
    workspace.files()
    server = server_for(create_app(workspace))
    with listen(port) as listener:
        address = address_of(listener)
        if format == "json":
            say_json({"url": address, "folder": str(workspace.folder)})
        else:
            say(f"The workbench is at {address}")
            say(f"What you save goes in {workspace.folder}\nPress Ctrl+C to stop.")
        sys.stdout.flush()
        if not no_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        # However it is stopped, it must leave in good order, which clears away uploaded files.
        for name in {"SIGHUP", "SIGTERM"} & {*dir(signal)}:
            signal.signal(getattr(signal, name), signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            server.run([listener])
