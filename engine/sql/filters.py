"""Splits a test of rows into conditions, so that each can drop rows as early as possible."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlglot import exp

from engine.plan.nodes import Measure, Scalar


@dataclass(frozen=True)
class Filter:
    scalar: Scalar
    wanted: Literal["true", "false", "not null"]

    def test(self, column: exp.Expr) -> exp.Expr:
        if self.wanted == "not null":
            return exp.Not(this=exp.Is(this=column, expression=exp.Null()))
        return column if self.wanted == "true" else exp.Not(this=column)


def holding(test: Scalar | None, true: bool = True) -> list[Filter]:
    if test is None:
        return []
    if test.operator == "not":
        return holding(test.operands[0], not true)
    if test.operator == ("and" if true else "or"):
        return [each for operand in test.operands for each in holding(operand, true)]
    return [Filter(test, "true" if true else "false")]


def not_null(scalars: Iterable[Scalar]) -> list[Filter]:
    found = []
    for scalar in (scalar for scalar in scalars if scalar.nullable):
        guard = _guard(scalar)
        found += holding(guard)
        if not guard or scalar.operands[1].nullable:
            found.append(Filter(scalar, "not null"))
    return found


def common_to(measures: Sequence[Measure]) -> list[Filter]:
    """A row that gives no measure a value need not be grouped."""
    guards = [holding(_guard(measure.operand)) for measure in measures]
    return [each for each in guards[0] if all(each in others for others in guards)]


def _guard(scalar: Scalar) -> Scalar | None:
    only_if = scalar.operator == "case" and len(scalar.operands) == 3 and scalar.operands[2].null
    return scalar.operands[0] if only_if else None
