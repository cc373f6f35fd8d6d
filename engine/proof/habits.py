"""What is usual for a rulebook: a day on which its text is in force, and its examples' figures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from engine.graph.literals import typed_literal
from engine.graph.rules import Graph
from engine.model.periods import day_number
from engine.versions.rulebook import Rulebook
from engine.versions.settings import Settings
from engine.versions.timeline import dates_of
from grammar import syntax
from grammar.problems import TariffError

_MOST_FIGURES = 4


@dataclass(frozen=True)
class Habits:
    """They make a witness easier to believe, and never bear on a verdict."""

    day: int = day_number(date(2024, 1, 15))
    figures: dict[str, list[Fraction]] = field(default_factory=dict)


def habits_of(book: Rulebook, graph: Graph, settings: Settings) -> Habits:
    versions = [book.versions[name] for name in graph.text.versions]
    days = [day for v in versions if (day := dates_of(book, v, settings).effective) is not None]
    kinds = {read.name: read.type for read in graph.schema.inputs() if read.type.kind == "number"}
    figures: dict[str, list[Fraction]] = {}
    grids = (grid for v in versions for example in v.examples for grid in example.syntax.grids)
    for grid in grids:
        for name, node in (
            cell for row in grid.rows for cell in zip(grid.columns, row, strict=False)
        ):
            if name.text in kinds and isinstance(node, syntax.Amount) and node.number:
                with suppress(TariffError):
                    value = Fraction(typed_literal(graph.schema, node, kinds[name.text], "").value)
                    known = figures.setdefault(name.text, [])
                    known += [value] * (value not in known and len(known) < _MOST_FIGURES)
    return Habits(max(days, default=Habits.day), figures)
