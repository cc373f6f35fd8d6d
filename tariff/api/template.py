"""Makes a workbook to fill in with data."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Unpack

from engine.data.needs import Need, every_table, first_results, needs
from engine.graph.program import Program
from grammar.problems import error
from reports.data_template import write_template
from tariff.api.rulebooks import Options, RulebookLike, load


def template(
    rulebook: RulebookLike,
    rules: str | Sequence[str] = (),
    *,
    all_tables: bool = False,
    **options: Unpack[Options],
) -> bytes:
    """An .xlsx file with the tables that some rules need, or else the rulebook's first results."""
    program, made = load(rulebook, **options)._program, io.BytesIO()
    write_template(program, tables_for(program, rules, all_tables), made)
    return made.getvalue()


def tables_for(program: Program, rules: str | Sequence[str], all_tables: bool) -> list[Need]:
    named = [*map(program.rule, [rules] if isinstance(rules, str) else rules)]
    wanted = every_table(program) if all_tables else needs(program, named or first_results(program))
    if not wanted:
        raise error("these rules read no data, so there is nothing to fill in")
    return wanted
