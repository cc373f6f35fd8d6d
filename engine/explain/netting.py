"""What the members of a group would owe if each were assessed alone."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from engine.exact.trace import Step, trace
from engine.explain.evidence import Evidence
from engine.explain.tracer import aggregate_of, members_of
from engine.explain.variants import supposing
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.walk import descendants

_MOST_MEMBERS = 500


@dataclass(frozen=True)
class Netting:
    """`alone` has each member's own rule, with the exemption that points to the group ignored."""

    alone: list[Step]
    together: Fraction

    @property
    def apart(self) -> Fraction:
        return sum((Fraction(step.value or 0) for step in self.alone), Fraction(0))


def netting(evidence: Evidence) -> Netting | None:
    root = evidence.root
    if root.rule.type.kind != "number" or root.value is None:
        return None
    rules = root.era.graph.rules
    for clause in rules.values():
        if clause.kind == "exemption" and _points_to(clause, root.rule):
            own = rules[clause.entry.syntax.targets[0].text]
            if own.type.measures(root.rule.type.unit) and (alone := _alone(evidence, own, clause)):
                return Netting(alone, Fraction(root.value))
    return None


def _points_to(clause: Rule, rule: Rule) -> bool:
    nodes = descendants(clause.pointer) if clause.pointer else []
    return any(isinstance(node, ex.Ref) and node.name == rule.id for node in nodes)


def _alone(evidence: Evidence, own: Rule, clause: Rule) -> list[Step]:
    root, keys = evidence.root, set()
    for step in evidence.of_kind("rule"):
        for term in working.walk() if (working := step.working()) else ():
            if isinstance(term.expr, ex.Aggregate) and aggregate_of(term).rows.keys == own.keys:
                keys |= {key for key, _ in members_of(term).foremost(_MOST_MEMBERS + 1)}
    if len(keys) > _MOST_MEMBERS:
        return []
    pointing = (Step(root.evaluator, clause, key, root.era) for key in sorted(keys))
    members = [step.key for step in pointing if _leads_to(step, root)]
    apart = supposing(root, {clause.id: False})
    steps = [trace(apart.evaluator, own, key, apart.era) for key in members]
    return steps if all(step.value is not None for step in steps) else []


def _leads_to(exemption: Step, root: Step) -> bool:
    target = pointed_to(exemption)
    return exemption.value is True and target is not None and target.identity == root.identity


def pointed_to(clause: Step) -> Step | None:
    return clause.term(clause.rule.pointer).step() if clause.rule.pointer else None
