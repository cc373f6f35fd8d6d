"""`tariff map`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from grammar.problems import error
from tariff.cli.options import AsKnown, Format, Rules, Version, options
from tariff.cli.output import say, say_json


def command(
    rules: Rules,
    files: Annotated[list[Path], typer.Argument(metavar="FILES...", help="Files or folders.")],
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fill only this table; may be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the draft to a new .toml file.")
    ] = None,
    version: Version = None,
    as_known: AsKnown = None,
    format: Format = "text",
) -> None:
    """Draft a mapping from your files to a rulebook's tables, marking what is guessed."""
    from reports.mapping_draft import draft_text
    from reports.values import counted
    from tariff.api.map import draft_mapping
    from tariff.api.saving import save_file

    if out and out.suffix.lower() != ".toml":
        raise error("a mapping's name ends with .toml", place=str(out))
    if out and out.exists():
        help = "it may hold your own changes: delete it, or choose another name"
        raise error("there is a file of this name", help=help, place=str(out))
    folder = out.parent if out else Path()
    draft = draft_mapping(rules, files, folder, table or (), **options(version, as_known, None))
    text, lines = draft_text(draft), [line for entry in draft.entries for line in entry.lines]
    guesses = sum(bool(line.guess) for line in lines)
    questions = sum(bool(line.question) for line in lines)
    if out:
        save_file(out, text)
    if format == "json":
        tables = list(dict.fromkeys(entry.table for entry in draft.entries))
        found = {"tables": tables, "guesses": guesses, "questions": questions}
        say_json({"mapping": text, "file": out and str(out), "not_mapped": draft.unplaced} | found)
        return
    say(text)
    advice = (
        f"{counted(guesses, 'guess', 'guesses')} to check, {counted(questions, 'question')} open."
    )
    step = f"Then: tariff validate {rules} {out}" if out else "Save it with `--out mapping.toml`."
    say(f"\n{f'Written to {out}. ' * bool(out)}{advice} {step}", sys.stderr)
