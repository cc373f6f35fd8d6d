"""Says what would have changed the outcome."""

from __future__ import annotations

import re
from fractions import Fraction

from engine.exact.trace import Step
from engine.explain.levers import Change, Remedy
from engine.explain.ranges import Range
from engine.model.types import Type
from engine.model.units import DOLLARS
from reports.explanation.facts import Facts, flag
from reports.explanation.model import Alternative, InputChange
from reports.explanation.naming import Naming, input_label, rule_label
from reports.explanation.words import joined, sentence, supposed


def alternative(root: Step, remedy: Remedy, naming: Naming) -> Alternative:
    kind, label = root.rule.type, rule_label(root.rule)
    same = remedy.outcome == root.value
    if kind.kind == "number":
        owed = kind.measures(DOLLARS) and root.rule.party_pays
        result = "nothing would be owed" if owed else f"the {label} would be zero"
        result = (
            result.replace("nothing would be", "likewise, nothing would be").replace(
                "be zero", "also be zero"
            )
            if same
            else result
        )
    else:
        result = f"the answer would be {naming.outcome(remedy.outcome, kind)}"
    conditions = joined(_condition(change, naming) for change in remedy.changes)
    single = remedy.changes[0] if len(remedy.changes) == 1 and not same else None
    return Alternative(
        sentence=sentence(f"{result} {conditions}{_smallest(single, naming) if single else ''}"),
        changes=[_recorded(change, naming) for change in remedy.changes],
        outcome=naming.exact(remedy.outcome, kind),
    )


def _condition(change: Change, naming: Naming) -> str:
    read = change.datum.input
    keys = naming.schema.tables[read.table].keys
    whose = naming.whose(keys, change.datum.key)
    if read.type.kind == "yes/no":
        fact = flag(
            input_label(read), read.description, bool(change.value), keys[0] if keys else None
        )
        return f"if{f',{whose},' if whose else ''} {supposed(fact)}"
    wanted = _span(change.range, read.type, naming) if change.range else None
    return (
        f"had the {input_label(read)}{whose} been {wanted or naming.value(change.value, read.type)}"
    )


def _span(found: Range, kind: Type, naming: Naming) -> str:
    low, high = (
        None if end is None else naming.value(end, kind) for end in (found.low, found.high)
    )
    if low and high and found.low == found.high:
        return f"exactly {low}"
    if low and high and not found.low_open and not found.high_open:
        unit = f" {kind.unit.name}"
        return f"from {re.sub(re.escape(unit) + '$', '', low) if kind.unit.name else low} to {high}"
    if kind.kind == "number":
        above, below = ("more than", "at least"), ("less than", "at most")
    else:
        above, below = ("after", "no earlier than"), ("before", "no later than")
    limits = [f"{above[not found.low_open]} {low}"] * bool(low)
    limits += [f"{below[not found.high_open]} {high}"] * bool(high)
    return " and ".join(limits) or "given at all"


def _smallest(change: Change, naming: Naming) -> str:
    now, kind, found = change.datum.value, change.datum.input.type, change.range
    if now is None or not found:
        return ""
    rising = Fraction(change.value) > Fraction(now)
    edge, is_open = (found.low, found.low_open) if rising else (found.high, found.high_open)
    if edge is None:
        return ""
    ways = ("less", "more") if kind.kind == "number" else ("earlier", "later")
    gap = Facts(naming).apart(abs(edge - Fraction(now)), kind) if edge != now else None
    if not gap:
        return ""
    bound = "" if found.low == found.high else "over " if is_open else "at least "
    return f", that is, {bound}{gap} {ways[rising]} than it was"


def _recorded(change: Change, naming: Naming) -> InputChange:
    read, found = change.datum.input, change.range or Range(None, None)
    return InputChange(
        input=read.name,
        keys=naming.written_keys(naming.schema.tables[read.table].keys, change.datum.key),
        now=naming.exact(change.datum.value, read.type),
        value=naming.exact(change.value, read.type),
        unit=read.type.unit.name or None,
        low=naming.exact(found.low, read.type),
        high=naming.exact(found.high, read.type),
        low_included=found.low is not None and not found.low_open,
        high_included=found.high is not None and not found.high_open,
    )
