"""Starts a new rulebook."""

from __future__ import annotations

import os
from pathlib import Path

from engine.graph.program import compile_program
from engine.versions.files import rule_files
from engine.versions.rulebook import assemble
from grammar.problems import Problem, Source, TariffError, error
from reports.drafts import quoted
from reports.templating import render
from tariff.api.rulebooks import library
from tariff.api.saving import save_file

_SAMPLE = """\
account,hour,metered
A-100,2025-06-02 08:00,3
A-100,2025-06-02 09:00,4.5
B-200,2025-06-02 08:00,12.25
"""


def init(
    folder: str | os.PathLike[str],
    *,
    use: str | None = None,
    title: str | None = None,
    timezone: str | None = None,
) -> list[Path]:
    """Writes a small working rulebook with sample data, or one that builds on a bundled one."""
    folder = Path(folder)
    text = render(
        "drafts/building.tariff.j2" if use else "drafts/new.tariff.j2",
        title=title or folder.resolve().name,
        timezone=timezone or (None if use else "UTC"),
        use=use,
        quoted=quoted,
    )
    _refuse_mistakes(text)
    files = {folder / "rulebook.tariff": text}
    files |= {} if use else {folder / "sample" / "meter.csv": _SAMPLE}
    for path in [*files, *rule_files(folder)]:
        if path.exists() or path.is_symlink():
            help = "give a new or empty folder"
            raise error("a rulebook or its data is here already", help=help, place=str(path))
    for path, content in files.items():
        save_file(path, content)
    return list(files)


def _refuse_mistakes(text: str) -> None:
    """The file is not yet written, so a problem has no place in it."""
    try:
        compile_program(assemble([Source("rulebook.tariff", text)], library()))
    except TariffError as caught:
        raise TariffError(*(Problem(p.message, help=p.help) for p in caught.problems)) from None
