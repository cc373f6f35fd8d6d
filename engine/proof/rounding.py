"""Rounding as Z3 sees it: exactly, or as any function that keeps order and stays close."""

from __future__ import annotations

from fractions import Fraction

import z3

from engine.proof import terms as t
from engine.proof.calendar import floor
from engine.proof.terms import Term

_MOST_PAIRED = 12


def exactly(value: Term, step: Fraction, mode: str) -> Term:
    half = t.number(step / 2)
    match mode:
        case "down":
            return floor(value, step)
        case "up":
            return -floor(-value, step)
        case "toward zero":
            return t.choose(value >= 0, floor(value, step), -floor(-value, step))
        case "half even":
            up = floor(value + half, step)
            odd_tie = t.all_of(t.equal(up, value + half), t.no(t.equal(floor(up, 2 * step), up)))
            return t.choose(odd_tie, up - t.number(step), up)
    return t.choose(value >= 0, floor(value + half, step), -floor(half - value, step))


class LooseRounding:
    """Whole numbers mixed with products defeat the solver, and most proofs do not need them."""

    def __init__(self, facts: list[Term]) -> None:
        self.facts = facts
        self._made: dict[tuple[Fraction, str], list[tuple[Term, Term]]] = {}

    def __call__(self, value: Term, step: Fraction, mode: str) -> Term:
        earlier = self._made.setdefault((step, mode), [])
        rounded = t.applied(f"rounded {mode} {step}", [value], z3.RealSort())
        if any(rounded.eq(other) for _, other in earlier):
            return rounded
        below = step * {"down": 1, "up": 0, "toward zero": 1}.get(mode, Fraction(1, 2))
        above = step * {"down": 0, "up": 1, "toward zero": 1}.get(mode, Fraction(1, 2))
        self.facts += [rounded >= value - t.number(below), rounded <= value + t.number(above)]
        pairs = [(t.number(0), t.number(0)), *earlier[-_MOST_PAIRED:]]
        if mode not in ("down", "up"):
            pairs += [(-other, -result) for other, result in pairs[1:]]
        for other, result in pairs:
            self.facts.append(t.implies(value <= other, rounded <= result))
            self.facts.append(t.implies(value >= other, rounded >= result))
        earlier.append((value, rounded))
        return rounded
