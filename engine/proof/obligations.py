"""What `check` sets out to prove of a text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from engine.graph.rules import SETTING_KINDS, Rule
from engine.model import expressions as ex
from engine.model.faults import FaultKind
from engine.model.types import YES_NO
from engine.model.walk import children
from engine.proof.prover import Answer
from engine.proof.questions import Comes, Fails, Question, sides
from engine.proof.world import World, at_own_keys


@dataclass(frozen=True)
class Obligation:
    """`topic` is `guarantee`, `cases`, `conflict`, `applies` or `division`."""

    topic: str
    rule: Rule
    question: Question
    others: tuple[str, ...] = ()

    def met(self, answer: Answer) -> bool | None:
        """Only for `applies` is a case good news."""
        if answer.obstacle:
            return None
        return answer.impossible != (self.topic == "applies")


def obligations(world: World) -> Iterator[Obligation]:
    for id in world.graph.text.entries:
        if (rule := world.rules.get(id)) and rule.kind not in SETTING_KINDS:
            yield from _of_rule(world, rule)


def _of_rule(world: World, rule: Rule) -> Iterator[Obligation]:
    keys = {key: world.schema.keys[key].type for key in rule.keys}
    about: dict[str, Any] = {"keys": keys, "subjects": frozenset([rule.id])}
    if rule.kind == "guarantee":
        exprs = (rule.meaning, *sides(rule.meaning))
        yield Obligation("guarantee", rule, Comes(exprs=exprs, wanted=False, **about))
    if rule.kind in ("exemption", "exception"):
        applies = _prevails(world, rule)
        yield Obligation("applies", rule, Comes(exprs=(applies,), wanted=True, **about))

    def failing(sites: list[ex.Expr], kind: FaultKind, subject: str | None = None) -> Question:
        watched = frozenset(sites)
        return Fails(exprs=(rule.meaning,), watched=watched, kind=kind, subject=subject, **about)

    nodes = list(_written(rule.meaning, set()))
    stops = [node for node in nodes if isinstance(node, ex.Fail)]
    if gaps := [stop for stop in stops if stop.fault.kind is FaultKind.NO_CASE]:
        yield Obligation("cases", rule, failing([*gaps], FaultKind.NO_CASE))
    for stop in stops:
        if stop.fault.kind is FaultKind.CONFLICT:
            question = failing([stop], FaultKind.CONFLICT, stop.fault.subject)
            yield Obligation("conflict", rule, question, tuple(stop.fault.subject.split()))
    if divisions := [node for node in nodes if _may_divide_by_zero(node)]:
        yield Obligation("division", rule, failing(divisions, FaultKind.DIVISION_BY_ZERO))


def _prevails(world: World, clause: Rule) -> ex.Expr:
    """An exception is of no use if an exemption holds wherever it does."""
    holders = (rule for rule in world.rules.values() if clause.id in rule.clauses)
    beside = (world.rules[id] for rule in holders for id in rule.clauses)
    exemptions = [each for each in beside if each.kind == "exemption"]
    if clause.kind != "exception" or not exemptions:
        return clause.meaning
    clear = (ex.Op(YES_NO, "not", (at_own_keys(world.schema, each),)) for each in exemptions)
    return ex.Logic(YES_NO, "and", (clause.meaning, *clear))


def _written(node: Any, seen: set[object]) -> Iterator[Any]:
    """A share guards its own divisions, so only what its author wrote is looked at."""
    if node not in seen:
        seen.add(node)
        yield node
        shared = isinstance(node, ex.Share)
        for child in node.parts if shared else children(node):
            yield from _written(child, seen)


def _may_divide_by_zero(node: object) -> bool:
    if isinstance(node, ex.Op) and node.operator == "/":
        return not (isinstance(node.operands[1], ex.Const) and node.operands[1].value)
    return isinstance(node, ex.Aggregate) and node.weight is not None
