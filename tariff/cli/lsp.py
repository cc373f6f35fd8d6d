"""`tariff lsp`"""

from typing import Annotated, Literal

import typer


def command(
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True,  # Editors pass it.
    format: Annotated[Literal["json"], typer.Option(hidden=True)] = "json",
) -> None:
    """Serve an editor over standard input and output: errors, hover, definitions, completion."""
    from tariff.lsp.server import server

    server.start_io()
