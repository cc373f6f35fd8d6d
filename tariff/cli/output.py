"""Results go to standard output; progress and errors to standard error."""

from __future__ import annotations

import json
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from grammar.problems import TariffError

FOUND, BAD_INPUT, UNDECIDED, OWN_FAULT = 1, 2, 3, 70

_QUIET_SECONDS = 2
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: object, stream: TextIO | None = None) -> None:
    """Control characters in users' text must not reach a terminal."""
    stream = stream or sys.stdout
    safe = _CONTROLS.sub("\ufffd", str(text).rstrip("\n"))
    print(
        safe.encode(stream.encoding or "utf-8", "replace").decode(stream.encoding or "utf-8"),
        file=stream,
    )


def say_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def report_problems(caught: TariffError, as_json: bool) -> None:
    say(caught, sys.stderr)
    if as_json:
        say_json({"problems": [problem.to_dict() for problem in caught.problems]})


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. Elsewhere, a line now and then once the work proves long."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda message: status.update(Text(_CONTROLS.sub("", message)))
        return
    last = time.monotonic()

    def report(message: str) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            say(message, sys.stderr)

    yield report
