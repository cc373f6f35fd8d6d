"""A rule through one day, with what the rulebook says to plot beside it."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from engine.data.store import Hint
from engine.exact.failure import FaultError, attempt
from engine.exact.trace import Step, Term
from engine.explain.evidence import Evidence, is_total
from engine.explain.levers import zero_range
from engine.explain.tracer import member_at, members_of
from engine.explain.working import resolve
from engine.model import expressions as ex
from engine.model.periods import DAY
from engine.model.types import Value

# Solving for the band costs far more than reading it.
_MOST_SOLVED = 100


@dataclass(frozen=True)
class Reading:
    """One period. `low` and `high` are the edges of the band."""

    start: int
    end: int
    amount: Value | None
    plotted: Fraction | None = None
    against: Fraction | None = None
    low: Fraction | None = None
    high: Fraction | None = None


@dataclass
class Series:
    """`terms` are what is plotted, by role. With `solved`, the band is where the rule is zero."""

    subject: Step
    terms: dict[str, Term]
    solved: bool = False
    readings: list[Reading] = field(default_factory=list)


def foremost_step(step: Step) -> Step:
    """For a total, its largest single amount, however many sums down."""
    working = step.working()
    while (
        working
        and (inner := resolve(working).term.step())
        and inner.rule.kind == "rule"
        and not inner.given
    ):
        working = inner.working()
    sums = (
        (t for t in working.walk() if is_total(t) or (not step.in_text and t is working))
        if working
        else ()
    )
    rows = [(term, *row) for term in sums for row in members_of(term).foremost(1)]
    period = step.evaluator.store.schema.period_among(step.rule.keys)
    if not rows or (step.in_text and period and not period.dated):
        return step
    term, key, _ = max(rows, key=lambda row: abs(Fraction(row[2] or 0)))
    inner = member_at(term, key).step()
    return foremost_step(inner) if inner else step


def through_the_day(step: Step) -> Series | None:
    """None unless the rule is an amount by a period shorter than a day."""
    rule, schema = step.rule, step.evaluator.store.schema
    period = schema.period_among(rule.keys)
    if (
        not period
        or period.dated
        or not step.in_text
        or not rule.rows
        or not (rule.plotted or rule.type.kind == "number")
    ):
        return None
    at, calendar = rule.keys.index(period.name), schema.calendar
    names = {
        key: value for key, value in zip(rule.keys, step.key, strict=True) if key != period.name
    }
    hint = Hint(names, calendar.span(DAY, calendar.day_of(int(step.key[at]))))
    rows = attempt(
        lambda: step.evaluator.aggregator.lister.rows(
            ex.RuleRows(rule.keys, rule.id), step.era, hint
        )
    )
    if isinstance(rows, FaultError) or not hint.span:
        return None
    own = [key for key in rows if key[:at] + key[at + 1 :] == step.key[:at] + step.key[at + 1 :]]
    own = [key for key in own if hint.span[0] <= int(key[at]) < hint.span[1]]
    series = Series(step, {role: step.term(expr) for role, expr in rule.plotted.items()})
    if not series.terms and len(own) <= _MOST_SOLVED and (lever := _lever(step)):
        series.terms, series.solved = {"plot": lever}, True
    for key in own:
        series.readings.append(
            _reading(
                series,
                Step(step.evaluator, rule, key, step.era),
                *calendar.span(period, int(key[at])),
            )
        )
    if series.solved and all(each.low is None for each in series.readings):
        series.terms, series.solved = {}, False
    return series if len(series.readings) > 1 else None


def _lever(step: Step) -> Term | None:
    """The party's own figure, if the rule has one at its own keys."""
    evidence = Evidence(step)
    used = evidence.primary & {datum.input for datum in evidence.data.values()}
    for read in sorted(used, key=lambda each: each.name):
        schema = step.evaluator.store.schema
        keys = schema.tables[read.table].keys
        if {*keys} == {*step.rule.keys}:
            return step.term(
                ex.Lookup(read.type, read, tuple(ex.Key(schema.keys[k].type, k) for k in keys))
            )
    return None


def _reading(series: Series, step: Step, start: int, end: int) -> Reading:
    values = {role: step.term(term.expr).value for role, term in series.terms.items()}
    plotted, against, width = (
        None if (value := values.get(role)) is None else Fraction(value)
        for role in ("plot", "against", "within")
    )
    low = high = None
    if (
        series.solved
        and (datum := step.term(series.terms["plot"].expr).datum())
        and plotted is not None
    ):
        found = zero_range(step, datum)
        low, high = (found.low, found.high) if found else (None, None)
    elif width is not None and (against is not None or "against" not in values):
        low, high = (against or 0) - width, (against or 0) + width
    return Reading(start, end, step.value, plotted, against, low, high)
