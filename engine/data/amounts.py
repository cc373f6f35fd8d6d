"""Which quantities add up: over time, and across rows about the same time."""

from __future__ import annotations

from engine.model.types import Type
from engine.model.units import DOLLARS, ENERGY, PERCENT, POWER, Unit


def fits(unit: Unit, wanted: Unit) -> bool:
    """Whether one converts to the other, given the length of an interval."""
    pair = {unit.dimension, wanted.dimension}
    return len(pair) == 1 or pair == {POWER, ENERGY}


def accrues(kind: Type) -> bool:
    """Whether it is sure to add up over time."""
    return may_add(kind) and kind.unit.dimension in (ENERGY, DOLLARS.dimension)


def adds(kind: Type) -> bool:
    """Whether it is sure to add up across meters, bids and the like."""
    return accrues(kind) or (may_add(kind) and kind.unit.dimension == POWER)


def may_add(kind: Type) -> bool:
    """A rate never does. A plain number may be a count or a factor, and a declared unit either."""
    rate = kind.unit == PERCENT or any(power < 0 for _, power in kind.unit.dimension)
    return kind.kind == "number" and not kind.key and not rate
