"""Starts an amendment from the text in force."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from engine.graph.program import compile_program
from engine.model.periods import FIRST_DAY, to_date
from engine.versions.rulebook import assemble
from engine.versions.settings import Settings
from grammar.keywords import RESERVED_WORDS
from grammar.problems import Source, error
from reports.catalogue.catalogue import build_catalogue, era_shown
from reports.drafts import Filing, draft
from tariff.api.rulebooks import BUNDLED, Rulebook, RulebookLike, library, load
from tariff.api.saving import save_file
from tariff.api.show import day_from


def amendment_text(
    rulebook: RulebookLike,
    version: str,
    names: str | Sequence[str] = (),
    *,
    amends: str | None = None,
    effective: date | str | None = None,
    filed: date | str | None = None,
    description: str | None = None,
) -> str:
    """A new `version` that restates the named definitions and sections, and so changes nothing yet.

    It amends the version named, or the text in force on its `effective` day, or else the latest.
    """
    book = load(rulebook, version=amends)
    _check_name(book, version)
    filing = Filing(version, day_from(effective), day_from(filed), description)
    program = book._program
    latest = program.eras[-1].first_day
    day = filing.effective or (to_date(latest) if latest > FIRST_DAY else None)
    catalogue, text = build_catalogue(program, day), era_shown(program, day).graph.text
    ids: list[str] = []
    for name in [names] if isinstance(names, str) else names:
        sections, definitions = catalogue.find(name)
        ids += [id for section in sections for id in section.definitions]
        for each in definitions:
            ids += [each.id, *(each.parts if each.kind == "table" else ())]
    entries = [text.entries[id] for id in dict.fromkeys(ids)]
    written = draft(filing, catalogue, entries, declare_base=not book._book.base.syntax)
    with_it = assemble([*book._book.sources, Source(f"{version}.tariff", written)], library())
    for settings in (Settings(version=version), Settings()):
        compile_program(with_it, settings)
    return written


def save_amendment(rulebook: RulebookLike, version: str, text: str) -> Path:
    """Writes a new file in the rulebook's folder, beside its other amendments."""
    folder = load(rulebook)._location
    if folder.resolve().is_relative_to(BUNDLED.resolve()):
        help = f"start your own on top of it: `tariff init FOLDER --use {folder.name}`"
        raise error(f"`{folder.name}` is a bundled rulebook, which cannot be changed", help=help)
    if not folder.is_dir():
        help = "move the file into a folder of its own, and name the folder"
        raise error(
            "an amendment is a second file, so it needs a folder", help=help, place=str(folder)
        )
    path = (folder / "versions" if (folder / "versions").is_dir() else folder) / f"{version}.tariff"
    if path.exists() or path.is_symlink():
        raise error("this file exists already", help="choose another name", place=str(path))
    save_file(path, text)
    return path


def _check_name(book: Rulebook, version: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", version) or version in RESERVED_WORDS:
        help = "use letters, digits and `_`, and start with a letter, as in `amendment_2`"
        raise error(f"`{version}` cannot name a version", help=help)
    if version in book.versions:
        raise error(f"there is a version `{version}` already", help="choose another name")
