"""Tries what is said of a change (when, which way, by how much) on random tables."""

from fractions import Fraction
from functools import partial
from random import Random

from benchmarks.mutation.samples import Sampler
from engine.diff.changes import Evidence
from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt


def false_claim(evidence: Evidence, random: Random, tries: int) -> str | None:
    world, question = evidence.world, evidence.question
    sampler = Sampler(world, world.reach(question.exprs), random)
    for _ in range(tries):
        evaluator = Evaluator(world.program, sampler.store())
        keys = {name: sampler.value(kind) for name, kind in question.keys.items()}

        def value(expr, evaluator=evaluator, keys=keys):
            found = attempt(partial(evaluator.value, expr, keys, world.program.eras[0]))
            return None if isinstance(found, FaultError) else found

        old, new = map(value, question.exprs)
        if None not in (old, new) and (claim := _refuted(evidence, old, new, value)):
            return claim
    return None


def _refuted(evidence: Evidence, old, new, value) -> str | None:
    if evidence.direction and (new < old if evidence.direction == "never lower" else new > old):
        return "direction"
    lines = [] if evidence.under_readings else evidence.only_when
    met = (all((value(t.condition) is True) == t.holds for t in line) for line in lines)
    if lines and old != new and not any(met):
        return "when"
    for gap in evidence.gaps:
        whole = not (gap.before or gap.later or gap.otherwise)
        applies = whole and (not gap.when or value(gap.when) is True)
        if applies and value(gap.amount) not in (None, Fraction(new) - Fraction(old)):
            return "difference"
    return None
