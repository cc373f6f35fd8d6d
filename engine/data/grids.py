"""Tells whether the times in a key column are plainly the starts of its periods."""

from __future__ import annotations

import math
from collections.abc import Sequence

from engine.model.periods import Calendar, Period


def time_grid(times: Sequence[int], period: Period, calendar: Calendar) -> int | None:
    """The step that all the times keep to. None if one is astray, or the rows may be longer."""
    step = math.gcd(*(time - times[0] for time in times)) or period.seconds
    shifts = {offset % period.seconds for _, offset in calendar.offsets(min(times), max(times))}
    if len(shifts) > 1 or step != period.seconds or (times[0] + shifts.pop()) % step:
        return None
    return step
