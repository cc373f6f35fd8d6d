"""Lists all that is wrong with some data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Unpack

from engine.data.dataset import Dataset
from engine.data.flaws import Flaws, at
from engine.data.gaps import find_gaps
from engine.data.load import load as load_tables
from engine.run.selection import select, tables_needed
from engine.run.trial import try_rules
from grammar.problems import Problem, TariffError
from reports.validation import Validation, validation
from tariff.api.data import DataLike, find_data
from tariff.api.rulebooks import Options, RulebookLike, load

__all__ = ["Validation", "validate"]

_ALL = 2**31 - 1


def validate(
    rulebook: RulebookLike,
    data: DataLike,
    rules: str | Sequence[str] = (),
    *,
    limit: int | None = 20,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> Validation:
    """Every case is counted, and `limit` of each kind are listed.

    It raises `TariffError` only if the rules or the mapping are at fault, or the data is not there.
    """
    program = load(rulebook, **options)._program
    names = [rules] if isinstance(rules, str) else rules
    named, opened = [*map(program.rule, names)], find_data(program, data)
    flaws = Flaws(min(max(limit, 1), _ALL) if limit else _ALL)
    wanted = tables_needed(program, opened.layout, named) if named else None
    dataset = load_tables(opened.database, opened.layout, wanted, progress, flaws)
    find_gaps(dataset, flaws)
    _report_givens(dataset, flaws)
    if not flaws.errors and not dataset.facts.tables:
        help = "name each file or sheet for its table, or draft a mapping with `tariff map`"
        problem = Problem("there is no data: no table of the rulebook was found", help=help)
        flaws.add_each("missing", "error", None, [problem])
    if tried := not flaws.errors:
        try:
            selection = select(program, opened.layout, names)
        except TariffError as caught:
            flaws.add_each("missing", "warning", None, caught.problems)
        else:
            try_rules(program, dataset, selection, flaws, progress)
    return validation(dataset, flaws.found, tried)


def _report_givens(dataset: Dataset, flaws: Flaws) -> None:
    """A column of the user's own workings may have a rule's name by chance."""
    for rule, table in dataset.undeclared_givens().items():
        message = f"`{rule}` is taken as given wherever it is filled in"
        help = "to have the rule worked out instead, rename or remove this column or file"
        problem = at(dataset.raw[table].locate(), message, help)
        flaws.add_each("given", "warning", table, [problem])
