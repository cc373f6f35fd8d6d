"""Lays out money through time as bars that can be clicked. Only the drawing is approximate."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import ceil, floor

from engine.model.periods import to_date
from reports.values import day
from tariff.workbench.settling.drill import Drill
from tariff.workbench.views import dollars, words

_WIDTH, _HEIGHT, _LEFT, _TOP, _FOOT = 1100, 210, 84, 10, 24
_MOST_LABELS = 12
_WIDEST_BAR = 56


@dataclass(frozen=True)
class Bar:
    x: float
    y: float
    width: float
    height: float
    title: str
    negative: bool
    link: str | None


@dataclass(frozen=True)
class Chart:
    """`levels` are the gridlines, and `labels` go under the bars; each has its position."""

    title: str
    bars: list[Bar]
    levels: list[tuple[float, str]]
    labels: list[tuple[float, str]]
    width: int = _WIDTH
    height: int = _HEIGHT
    left: int = _LEFT


@dataclass(frozen=True)
class _Point:
    at: int
    value: Fraction
    label: str
    title: str
    link: str | None = None


def chart_of(drill: Drill) -> Chart | None:
    """By day if there are several, or else through the one day."""
    if not drill.is_money:
        return None
    if len(drill.by_day) > 1:
        days = [
            _Point(at, value, f"{to_date(at).day} {to_date(at):%b}", day(at), drill.day_link(at))
            for at, value in drill.by_day.items()
        ]
        return _drawn("By day", days, 1)
    if len(drill.by_time) < 2:
        return None
    period, wording = drill.period, drill.settled.wording
    local = wording.schema.calendar.local
    times = [
        _Point(at, value, f"{local(at):%H:%M}", wording.period(period, at))
        for at, value in drill.by_time.items()
    ]
    title = f"By {words(period.name)} on {day(next(iter(drill.by_day)))}"
    return _drawn(title, times, period.seconds)


def _drawn(title: str, points: list[_Point], spacing: int) -> Chart:
    values = [Fraction(0), *(point.value for point in points)]
    step = _round_step((max(values) - min(values)) / 4)
    low = floor(min(values) / step)
    high = max(ceil(max(values) / step), low + 1)
    slot = (_WIDTH - _LEFT) / ((points[-1].at - points[0].at) / spacing + 1)
    width = min(slot * 0.78, _WIDEST_BAR)

    def y(value: Fraction) -> float:
        return round(_TOP + float(high - value / step) / (high - low) * (_HEIGHT - _TOP - _FOOT), 1)

    bars, labels = [], list[tuple[float, str]]()
    for point in points:
        middle = _LEFT + ((point.at - points[0].at) / spacing + 0.5) * slot
        top, bottom = sorted([y(point.value), y(Fraction(0))])
        height = max(bottom - top, 1.0 if point.value else 0.0)
        said = f"{point.title}: {dollars(point.value)}"
        bars.append(Bar(middle - width / 2, top, width, height, said, point.value < 0, point.link))
        clear = not labels or middle - labels[-1][0] >= (_WIDTH - _LEFT) / _MOST_LABELS - 1
        labels += [(middle, point.label)] * (clear and middle < _WIDTH - 20)
    cents = "" if step < 1 else ".00"
    levels = [(y(n * step), dollars(n * step).removesuffix(cents)) for n in range(low, high + 1)]
    return Chart(title, bars, levels, labels)


def _round_step(least: Fraction) -> Fraction:
    steps = (Fraction(digit * 10**power, 100) for power in count() for digit in (1, 2, 5))
    return next(step for step in steps if step >= (least or 1))
