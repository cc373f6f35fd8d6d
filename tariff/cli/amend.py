"""`tariff amend`"""

import shlex
from typing import Annotated

import typer

from tariff.cli.options import Format, Rules
from tariff.cli.output import say, say_json


def command(
    rules: Rules,
    new: Annotated[str, typer.Argument(metavar="NEW", help="A name for the new version.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="The sections and definitions to restate."),
    ] = None,
    effective: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Its first trading day; without one it is a proposal."),
    ] = None,
    filed: Annotated[str | None, typer.Option(metavar="DATE", help="When it was filed.")] = None,
    description: Annotated[
        str | None, typer.Option(metavar="TEXT", help="What it is, in a sentence.")
    ] = None,
    version: Annotated[
        str | None, typer.Option(metavar="NAME", help="Amend this, not the text in force.")
    ] = None,
    print_only: Annotated[
        bool, typer.Option("--print", help="Print the text, and write no file.")
    ] = False,
    format: Format = "text",
) -> None:
    """Start an amendment from the text in force."""
    from tariff.api.amend import amendment_text, save_amendment
    from tariff.api.rulebooks import load

    book = load(rules)
    text = amendment_text(
        book,
        new,
        names or (),
        amends=version,
        effective=effective,
        filed=filed,
        description=description,
    )
    path = None if print_only else save_amendment(book, new, text)
    if format == "json":
        say_json({"version": new, "file": path and str(path), "text": text})
    elif path:
        old = load(rules)._book.version(new).amends
        say(f"Written to {path}. Edit it, then see what it changes:")
        say(f"  tariff diff {shlex.quote(rules)} {old} {new}")
    else:
        say(text)
