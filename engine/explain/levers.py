"""Finds what would have changed an outcome. Every change offered has been replayed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from engine.exact.trace import Datum, Step
from engine.explain.evidence import Evidence
from engine.explain.ranges import Goal, Range, solve, step_of
from engine.explain.stores import Changes
from engine.explain.tracer import Tracer
from engine.explain.variants import with_inputs
from engine.model.types import Value
from engine.model.units import DOLLARS

_MOST_LEVERS = 8
_MOST_REMEDIES = 4


@dataclass(frozen=True)
class Change:
    """`value` is the nearest that serves; for an input with an order, `range` has all near it."""

    datum: Datum
    value: Value
    range: Range | None = None


@dataclass(frozen=True)
class Remedy:
    """Changes that together give `outcome`."""

    changes: tuple[Change, ...]
    outcome: Value


def remedies(evidence: Evidence) -> list[Remedy]:
    """For an amount, what makes it zero or keeps it so; for any other outcome, what alters it."""
    root = evidence.root
    slow = isinstance(root.evaluator, Tracer) and root.evaluator.used_sql
    if slow or root.given or root.value is None or root.rule.type.kind in ("time", "date"):
        return []
    if root.rule.type.kind == "number":
        owed = root.rule.type.unit == DOLLARS and Fraction(root.value) >= 0 and root.rule.party_pays
        return _for_amount(evidence) if owed or _is_controlled(evidence) else []

    def other(value: Value | None) -> bool:
        return value is not None and value != root.value

    unmet = failed_requirements(evidence.of_kind("requirement"))
    data = [datum for step in unmet for datum in Evidence(step).data.values()]
    # Where nothing has failed, only the margin of the party's own figures is of interest.
    near = [d for d in evidence.data.values() if d.input in evidence.primary or root.value is False]
    levers = _levers(evidence, data or near)
    single = list(_each_alone(root, levers, other))
    return single[:_MOST_REMEDIES] or _together(evidence, unmet, other)


def failed_requirements(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.value is False]


def nearly_held(exemption: Step) -> bool:
    """Whether an exemption fails, though it meets at least as many requirements as it misses."""
    requirements = exemption.clauses("requirement")
    missed = sum(each.value is not True for each in requirements)
    return exemption.value is False and 0 < missed <= len(requirements) - missed


def zero_range(step: Step, datum: Datum) -> Range | None:
    change = _change(step, datum, _is_zero, {})
    return change.range if change else None


def _is_zero(value: Value | None) -> bool:
    return value == 0


def _for_amount(evidence: Evidence) -> list[Remedy]:
    root = evidence.root
    data = [d for d in evidence.data.values() if d.input in evidence.primary and not d.blank]
    if any(each.controllable for each in root.evaluator.program.schema.inputs()):
        data = [datum for datum in data if datum.input.controllable]
    if root.value == 0:
        found = _each_alone(root, data[:1], _is_zero)
        return [each for each in found if _is_bounded(each.changes[0].range)]
    found_now = list(_each_alone(root, data[:_MOST_REMEDIES], _is_zero))
    for exemption in filter(nearly_held, evidence.of_kind("exemption")):
        unmet = failed_requirements(exemption.clauses("requirement"))
        found_now += _together(evidence, unmet, _is_zero)
    return found_now


def _is_bounded(found: Range | None) -> bool:
    return found is not None and found.low != found.high


def _is_controlled(evidence: Evidence) -> bool:
    """Whether a quantity other than money comes of something that a party decides."""
    money = any(base == "$" for base, _ in evidence.root.rule.type.unit.dimension)
    return not money and any(each.controllable for each in evidence.primary)


def _levers(evidence: Evidence, data: list[Datum]) -> list[Datum]:
    """Where the rulebook names inputs that a party controls, only those."""
    movable = [d for d in dict.fromkeys(data) if d.input.type.kind not in ("entity", "text")]
    if any(datum.input.controllable for datum in evidence.data.values()):
        return [datum for datum in movable if datum.input.controllable][:_MOST_LEVERS]
    acts = [datum for datum in movable if datum.input in evidence.primary]
    return (acts or movable)[:_MOST_LEVERS]


def _each_alone(root: Step, levers: list[Datum], goal: Goal) -> Iterator[Remedy]:
    for datum in levers:
        if change := _change(root, datum, goal, {}):
            yield from _replayed(root, [change], goal)


def _together(evidence: Evidence, unmet: list[Step], goal: Goal) -> list[Remedy]:
    """One change for each requirement that fails."""
    changes: list[Change] = []
    for requirement in unmet:
        fixed = {change.datum: change.value for change in changes}
        step = with_inputs(requirement, fixed)
        if step.value is True:
            continue
        touched = [d for d in Evidence(step).data.values() if d.identity not in _cells(fixed)]
        tried = (_change(requirement, d, bool, fixed) for d in _levers(evidence, touched))
        if not (change := next(filter(None, tried), None)):
            return []
        changes.append(change)
    if len(changes) == 1 and (exact := _change(evidence.root, changes[0].datum, goal, {})):
        changes = [exact]
    return _replayed(evidence.root, changes, goal) if changes else []


def _narrowed(root: Step, change: Change, changes: list[Change], goal: Goal) -> Change:
    """Only part of a range may give this very outcome, once the other changes are made."""
    if not change.range:
        return change
    others = {each.datum: each.value for each in changes if each is not change}
    holding = (
        r for r in solve(root, change.datum, goal, others) if r.holds(Fraction(change.value))
    )
    return Change(change.datum, change.value, next(holding, None))


def _cells(changes: Changes) -> set[object]:
    return {datum.identity for datum in changes}


def _change(step: Step, datum: Datum, goal: Goal, fixed: Changes) -> Change | None:
    kind = datum.input.type
    if not kind.ordered:
        options: tuple[Value, ...] = kind.choices or (True, False)
        serving = (v for v in options if goal(with_inputs(step, {**fixed, datum: v}).value))
        return next((Change(datum, value) for value in serving), None)
    now, size = Fraction(datum.value or 0), step_of(datum)
    found = [(each.nearest(now, size), each) for each in solve(step, datum, goal, fixed)]
    if not found:
        return None
    value, nearest = min(found, key=lambda pair: abs(pair[0] - now))
    if datum.value is None and nearest.high is not None:
        value = nearest.nearest(nearest.high, size)
    return Change(datum, value, nearest)


def _replayed(root: Step, changes: list[Change], goal: Goal) -> list[Remedy]:
    outcome = with_inputs(root, {change.datum: change.value for change in changes}).value
    if outcome is None or not goal(outcome):
        return []
    if len(changes) > 1 or isinstance(outcome, str):
        changes = [_narrowed(root, change, changes, lambda v: v == outcome) for change in changes]
    return [Remedy(tuple(changes), outcome)]
