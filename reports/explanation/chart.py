"""Draws a day: what was delivered, what was expected, the band, and the periods that cost money."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable
from fractions import Fraction
from math import nan
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from engine.explain.series import Reading, Series
from engine.model.types import Type
from reports.documents.blocks import Picture
from reports.explanation.naming import naming_for, rule_label
from reports.explanation.words import capitalised, joined, sentence
from reports.notation.omml import xml_safe
from reports.values import day

_BLUE, _GREY, _RED, _BAND, _MARK = "#1f5f94", "#555f69", "#b8322a", "#c9dcc5", "#f8e9b9"
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,
    "svg.hashsalt": "tariff",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Matplotlib's settings are global, and a server may draw in several threads.
_LOCK = threading.Lock()


def draw(series: Series, format: Literal["svg", "png"]) -> Picture:
    with _LOCK, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        amounts = series.subject.rule.type.kind == "number"
        heights = [3] * bool(series.terms) + [1.1] * amounts
        figure = Figure(figsize=(7.6, 0.8 + 0.62 * sum(heights)), layout="constrained")
        panels = list(
            figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
        )
        if series.terms:
            _quantities(panels[0], series)
        if amounts:
            _amounts(panels[-1], series)
        _times(panels, series)
        longest = max(map(len, panels[0].get_legend_handles_labels()[1]))
        figure.legend(loc="outside upper center", ncols=2 if longest > 32 else 3, frameon=False)
        content = io.BytesIO()
        figure.savefig(
            content, format=format, dpi=180, metadata={"Date": None} if format == "svg" else None
        )
    return Picture(content.getvalue(), _caption(series))


def _labels(series: Series) -> dict[str, str]:
    naming = naming_for(series.subject)
    found = {role: xml_safe(naming.of(term) or role) for role, term in series.terms.items()}
    return found | {"within": "range in which nothing arises"} if series.solved else found


def _quantities(axes: Axes, series: Series) -> None:
    labels, kind = _labels(series), series.terms["plot"].expr.type
    edges, _ = _stairs(series, kind, lambda each: None)
    low, high = (_stairs(series, kind, pick)[1] for pick in (lambda r: r.low, lambda r: r.high))
    if "within" in labels:
        axes.fill_between(
            edges, low, high, color=_BAND, linewidth=0, label=capitalised(labels["within"])
        )
    if "against" in labels:
        expected = _stairs(series, kind, lambda each: each.against)
        axes.plot(
            *expected,
            color=_GREY,
            linewidth=0.8,
            linestyle="--",
            label=capitalised(labels["against"]),
        )
    actual = _stairs(series, kind, lambda each: each.plotted)
    axes.plot(*actual, color=_BLUE, linewidth=1.2, label=capitalised(labels["plot"]))
    marked = [each for each in series.readings if each.amount and each.plotted is not None]
    if marked:
        label = "An amount arises" if series.subject.rule.type.kind == "number" else "Yes"
        values = [_number(each.plotted, kind) for each in marked]
        axes.plot(
            [(r.start + r.end) / 2 for r in marked],
            values,
            "o",
            color=_RED,
            markersize=3.5,
            label=label,
        )
    axes.set_ylabel(kind.unit.name)


def _amounts(axes: Axes, series: Series) -> None:
    kind, readings = series.subject.rule.type, series.readings
    heights = [
        _number(None if each.amount is None else Fraction(each.amount), kind) for each in readings
    ]
    widths = [each.end - each.start for each in readings]
    axes.bar([each.start for each in readings], heights, widths, align="edge", color=_RED)
    if not any(each.amount for each in readings):
        axes.set_ylim(0, 1)
    axes.set_ylabel(kind.unit.name)


def _times(panels: list[Axes], series: Series) -> None:
    step, readings = series.subject, series.readings
    schema = step.evaluator.store.schema
    period = schema.period_among(step.rule.keys)
    assert period
    own = int(step.key[step.rule.keys.index(period.name)])
    for axes in panels:
        label = f"{schema.calendar.local(own):%H:%M}, explained here" if axes is panels[0] else None
        axes.axvspan(own, own + period.seconds, color=_MARK, zorder=0, linewidth=0, label=label)
    first, last = readings[0].start, readings[-1].end
    every = next(
        (s for s in (period.seconds, 1800, 3600, 7200) if (last - first) / s <= 12), 10_800
    )
    ticks = [
        t for t in range(first, last + 1, period.seconds) if not schema.calendar.clock(t) % every
    ]
    panels[-1].set_xticks(ticks, [f"{schema.calendar.local(time):%H:%M}" for time in ticks])
    panels[-1].set_xlim(first, last)


def _stairs(
    series: Series, kind: Type, pick: Callable[[Reading], Fraction | None]
) -> tuple[list[int], list[float]]:
    """Level through each period, and broken wherever the data has none."""
    times: list[int] = []
    values: list[float] = []
    for each in series.readings:
        if times and times[-1] != each.start:
            times.append(each.start)
            values.append(nan)
        times += [each.start, each.end]
        values += [_number(pick(each), kind)] * 2
    return times, values


def _number(value: Fraction | None, kind: Type) -> float:
    return nan if value is None else float(value / kind.unit.scale)


def _caption(series: Series) -> str:
    step, labels = series.subject, _labels(series)
    who = naming_for(step).subject(step.rule.keys, step.key)[0]
    when = day(step.evaluator.store.schema.calendar.day_of(series.readings[0].start))
    shown = [f"the {label}" for label in labels.values()]
    below = f"; below, the {rule_label(step.rule)}" * (step.rule.type.kind == "number")
    what = f"{joined(shown)}{below}" if shown else f"the {rule_label(step.rule)}"
    return sentence(f"{who} on {when}: {what}" if who else f"{when}: {what}")
