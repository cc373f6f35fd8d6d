"""`tariff diff`"""

from pathlib import Path
from typing import Annotated

import typer

from tariff.cli.findings import SECONDS, Form, Out, TimeLimit, deliver, refuse_bad_output
from tariff.cli.options import AsKnown, Rules, Set, Version, options
from tariff.cli.output import progress


def command(
    rules: Rules,
    old: Annotated[
        str | None,
        typer.Argument(metavar="OLD", help="A version. Alone: an amendment, or a newer rulebook."),
    ] = None,
    new: Annotated[str | None, typer.Argument(metavar="NEW", help="Another version.")] = None,
    data: Annotated[
        Path | None, typer.Option("--data", metavar="DATA", help="Price the changes on this data.")
    ] = None,
    rule: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Price this rule; may be repeated.")
    ] = None,
    readings: Annotated[bool, typer.Option("--readings", help="Price each reading too.")] = False,
    version: Version = None,
    as_known: AsKnown = None,
    set: Set = None,
    time_limit: TimeLimit = SECONDS,
    format: Form = None,
    out: Out = None,
) -> None:
    """Show what an amendment or a what-if changes, with proofs and dollars."""
    from tariff.api.diff import diff

    refuse_bad_output(format, out)
    with progress() as report:
        found = diff(
            rules,
            old,
            new,
            data=data,
            rules=rule or (),
            readings=readings,
            time_limit=time_limit,
            progress=report,
            **options(version, as_known, set),
        )
    deliver(found, format, out)
