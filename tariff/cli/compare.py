"""`tariff compare`"""

from pathlib import Path
from typing import Annotated

import typer

from grammar.problems import error
from tariff.cli.findings import SECONDS, Form, Out, TimeLimit, deliver, refuse_bad_output

# A formula may start with a minus sign.
CONTEXT_SETTINGS = {"ignore_unknown_options": True}

_FILES = (".docx", ".doc", ".txt", ".tex")


def command(
    old: Annotated[
        str, typer.Argument(metavar="OLD", help="A formula or its file. Alone: a Word file.")
    ],
    new: Annotated[str | None, typer.Argument(metavar="NEW", help="The other formula.")] = None,
    time_limit: TimeLimit = SECONDS,
    format: Form = None,
    out: Out = None,
) -> None:
    """Prove two formulas the same, or show where they differ."""
    from tariff.api.compare import compare

    refuse_bad_output(format, out)
    found = compare(_argument(old), None if new is None else _argument(new), time_limit=time_limit)
    deliver(found, format, out)


def _argument(text: str) -> str | Path:
    if text.startswith("--") and text[2:].replace("-", "").isalpha() and len(text) > 3:
        raise error(f"there is no option `{text}`")
    return Path(text) if text.lower().endswith(_FILES) else text
