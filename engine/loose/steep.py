"""Formulas of high degree, on which Z3 can run past any limit. They get simpler treatment."""

from __future__ import annotations

import math
from fractions import Fraction

import z3

from engine.model.types import YES_NO, Value
from engine.proof.budget import Budget
from engine.proof.prover import Proof
from engine.proof.questions import Question
from engine.proof.witness import Tables, Witness
from engine.proof.world import World
from grammar.loose.tree import Chain, Power, Variable, parts_of
from grammar.syntax import Node

MOST_DEGREE = 10

_POINTS = (2, 3, 1, 5, -2, 4, 0)


def degree(node: Node) -> int:
    """At most; a quotient counts like a product."""
    if isinstance(node, Variable):
        return 1
    degrees = [degree(part) for part in parts_of(node)]
    if isinstance(node, Power):
        return degrees[0] * abs(node.exponent)
    product = isinstance(node, Chain) and not node.additive
    return sum(degrees) if product else max(degrees, default=0)


def same_when_tidied(world: World, question: Question, seconds: float) -> bool:
    """Z3's rewriting alone, which reorders and folds but multiplies nothing out."""
    sought = Proof(world, question, Budget(seconds), None).sought
    return bool(z3.is_false(z3.simplify(sought, sort_sums=True)))


def witness_at_small_numbers(world: World, question: Question) -> Witness | None:
    inputs = {(read.table, read.name): read for read in world.schema.inputs()}
    for turn in range(len(_POINTS)):
        tables: Tables = {}
        for place, read in enumerate(inputs.values(), turn):
            point = _POINTS[place % len(_POINTS)]
            value: Value = point % 2 == 0 if read.type == YES_NO else Fraction(point)
            tables[read.table] = {(): {read.name: value}}
        witness = Witness(world, question, {}, tables, inputs)
        if witness.replays and all(map(_is_printable, witness.results)):
            return witness
    return None


def _is_printable(result: object) -> bool:
    return (
        not isinstance(result, Fraction)
        or math.log10(abs(result.numerator) + result.denominator) < 1000
    )
