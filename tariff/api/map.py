"""Drafts a mapping file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from engine.data.database import Database
from engine.data.headers import Layout
from engine.data.needs import first_results, needs
from engine.mapping.document import presets_in
from engine.mapping.draft import Draft
from engine.mapping.drafting import Drafter
from engine.readers.folder import files_in
from grammar.problems import Problem, TariffError, did_you_mean, error
from tariff.api.data import PRESETS
from tariff.api.rulebooks import Options, RulebookLike, load


def draft_mapping(
    rulebook: RulebookLike,
    files: Sequence[Path],
    folder: Path,
    tables: Sequence[str] = (),
    **options: Unpack[Options],
) -> Draft:
    """For a mapping that will stand in `folder`. With `tables`, only those are filled."""
    program = load(rulebook, **options)._program
    known = program.schema.tables
    for name in (name for name in tables if name not in known):
        raise error(f"the rulebook has no table `{name}`", help=did_you_mean(name, known))
    for path in (path for path in files if not path.exists()):
        raise error("there is no such file or folder", place=str(path))
    paths = [each for path in files for each in (files_in(path) if path.is_dir() else [path])]
    likely = [need.table.name for need in needs(program, first_results(program))]
    drafter = Drafter(
        Layout.of(program), Database(), presets_in(PRESETS), folder, tables or known, likely
    )
    draft = drafter.draft(paths)
    if not draft.entries:
        help = "`tariff template` shows the tables and columns that the rulebook takes"
        reasons = [Problem(why, place=name) for name, why in draft.unplaced.items()]
        raise TariffError(*reasons, Problem("there is nothing to map", help=help))
    return draft
