"""Where an expression is being lowered, and what the parts of the lowering share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from engine.data.facts import Facts
from engine.graph.program import Era, Program
from engine.model.expressions import Expr
from engine.plan.cells import Cell, Cells
from engine.plan.nodes import Scalar
from engine.plan.relations import Relations, RowSet
from engine.plan.scalars import Scalars


@dataclass(frozen=True)
class Place:
    """At each of some rows, under one text, with a scalar for each key."""

    rows: RowSet
    era: Era
    keys: dict[str, Scalar]

    @staticmethod
    def of(rows: RowSet, era: Era, variables: tuple[str, ...]) -> Place:
        return Place(rows, era, dict(zip(variables, rows.columns, strict=True)))


class Lowerer(Protocol):
    program: Program
    facts: Facts
    s: Scalars
    cells: Cells
    relations: Relations

    def cell(self, expr: Expr, place: Place) -> Cell: ...

    def key_cells(
        self, exprs: tuple[Expr, ...], place: Place
    ) -> tuple[list[Scalar], list[Scalar]]: ...
