"""What one row contributes to an aggregate, and how an aggregate is made of such parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from engine.model import expressions as ex
from engine.proof import terms as t
from engine.proof.encoder import Encoder
from engine.proof.terms import Keys, Outcome, Term


@dataclass(frozen=True)
class Member:
    """A row is `counted` if it belongs and passes `where`."""

    counted: Term
    value: Term
    weight: Term
    faults: Outcome

    def has(self, quality: str) -> Term:
        if quality in t.LABELS:
            return self.faults.fault(quality)
        tests = {"true": self.value, "false": t.no(self.value)} if quality != "rows" else {}
        return t.all_of(self.counted, tests.get(quality, t.TRUE))

    def amount(self, part: str) -> Term:
        amounts = {"count": t.number(1), "value": self.value, "weight": self.weight}
        amount = self.value * self.weight if part == "weighted" else amounts[part]
        return t.choose(self.counted, amount, t.number(0))


class Group(Protocol):
    """The rows of one aggregate at one key."""

    def some(self, quality: str) -> Term: ...

    def total(self, part: str) -> Term: ...

    def extreme(self, highest: bool) -> Term: ...


def outer_values(encoder: Encoder, aggregate: ex.Aggregate, keys: Keys) -> list[Outcome]:
    sides = [match.outer for match in aggregate.matches]
    sides += [aggregate.window.outer] if aggregate.window else []
    return [encoder.outcome(side, keys) for side in sides]


def member(
    encoder: Encoder, aggregate: ex.Aggregate, keys: Keys, row: Sequence[Term], listed: Term
) -> Member:
    outer = [each.value for each in outer_values(encoder, aggregate, keys)]
    at = keys | dict(zip(aggregate.variables, row, strict=True))
    near, linked, links = [listed], [], []
    for match, wanted in zip(aggregate.matches, outer, strict=False):
        inner = encoder.outcome(match.inner, at)
        if match.key:
            near.append(t.equal(inner.value, wanted))
        else:
            links.append(inner)
            linked.append(t.equal(inner.value, wanted))
    near += [t.no(link.fault(t.ABSENT)) for link in links]
    if window := aggregate.window:
        links.append(encoder.outcome(window.inner, at))
        place, own = links[-1].value, outer[-1]
        linked.append(place < own if window.strict else place <= own)
        linked += [] if window.reach is None else [own - place <= window.reach]
    where = encoder.outcome(aggregate.where, at) if aggregate.where else Outcome(t.TRUE)
    operand = encoder.outcome(aggregate.operand, at)
    weight = encoder.outcome(aggregate.weight, at) if aggregate.weight else Outcome(t.number(1))
    placed = t.after(links, t.TRUE)
    belongs = t.all_of(*near, placed.sound, *linked)
    counted = t.all_of(belongs, where.holds)
    steps = [
        placed.only_if(t.all_of(*near, t.any_of(where.failed, where.value))),
        where.only_if(belongs),
        operand.only_if(counted),
        weight.only_if(counted),
    ]
    value = operand.value
    if aggregate.function == "same" and aggregate.operand.type.kind == "yes/no":
        value = t.choose(value, t.number(1), t.number(0))
    return Member(counted, value, weight.value, t.after(steps, t.TRUE))


def combined(encoder: Encoder, aggregate: ex.Aggregate, keys: Keys, group: Group) -> Outcome:
    parts = [aggregate.operand, aggregate.where, aggregate.weight]
    parts += [aggregate.window.inner] if aggregate.window else []
    labels = {label for part in parts if part for label in encoder.labels(part)}
    labels |= {k for match in aggregate.matches for k in encoder.labels(match.inner) - {t.ABSENT}}
    steps = outer_values(encoder, aggregate, keys)
    steps += [t.failing(label, group.some(label)) for label in t.LABELS if label in labels]
    match aggregate.function:
        case "sum":
            return t.after(steps, group.total("value"))
        case "count":
            return t.after(steps, group.total("count"))
        case "any":
            return t.after(steps, group.some("true"))
        case "all":
            return t.after(steps, t.no(group.some("false")))
        case "same":
            uniform = t.equal(group.extreme(True), group.extreme(False))
            return t.after(steps, t.implies(group.some("rows"), uniform))
    steps.append(t.failing(t.ABSENT, t.no(group.some("rows"))))
    if aggregate.function != "average":
        return t.after(steps, group.extreme(aggregate.function == "max"))
    if not aggregate.weight:
        return t.after(steps, group.total("value") / group.total("count"))
    weights = group.total("weight")
    steps.append(t.failing(encoder.label(aggregate), t.equal(weights, t.number(0))))
    return t.after(steps, group.total("weighted") / weights)
