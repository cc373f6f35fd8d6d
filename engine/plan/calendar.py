"""Calendar operations in plain integers.

Each value's range is known, so the clock changes and month ends inside it are written into the
plan. No database's own time zone rules are involved.
"""

from __future__ import annotations

from itertools import pairwise

from engine.model.periods import (
    CALENDAR_RANGES,
    SECONDS_PER_DAY,
    Calendar,
    month_number,
    month_start,
)
from engine.plan.nodes import Scalar
from engine.plan.scalars import Scalars


def calendar_operation(s: Scalars, calendar: Calendar, name: str, operands: list[Scalar]) -> Scalar:
    value = s.between(operands[0], *CALENDAR_RANGES[name])
    if any(operand.null for operand in [value, *operands]):
        return s.null
    if name == "month_number":
        months = range(month_number(value.low), month_number(value.high) + 1)
        return s.steps(value, [(month_start(month), month) for month in months])
    if name == "month_start":
        return s.steps(value, [(m, month_start(m)) for m in range(value.low, value.high + 1)])
    if name == "at":
        return _from_wall_clock(s, calendar, s.add(s.scale(value, SECONDS_PER_DAY), operands[1]))
    offsets = calendar.offsets(value.low, value.high)
    length = operands[1].low if name == "floor" else SECONDS_PER_DAY
    if name == "floor":
        offsets = [(time, offset % length) for time, offset in offsets]
    offset, divisor = s.steps(value, offsets), s.constant(length)
    wall = s.add(value, offset)
    count = s.floor_divide(wall, divisor)
    if name == "day":
        return count
    start = s.multiply(count, divisor)
    if name == "floor":
        return s.subtract(start, offset)
    return s.remainder(s.add(s.remainder(wall, divisor), divisor), divisor)


def _from_wall_clock(s: Scalars, calendar: Calendar, wall: Scalar) -> Scalar:
    offsets = calendar.offsets(wall.low - SECONDS_PER_DAY, wall.high + SECONDS_PER_DAY)
    changes = pairwise(offsets)
    table = [offsets[0], *((time + max(old, new), new) for (_, old), (time, new) in changes)]
    return s.subtract(wall, s.steps(wall, table))
