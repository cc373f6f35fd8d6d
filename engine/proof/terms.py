"""Z3 terms, and outcomes: a value together with the conditions under which there is none."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

import z3

Term = Any
Keys = dict[str, Term]

TRUE, FALSE = z3.BoolVal(True), z3.BoolVal(False)

# Ways of having no value, gravest first. `INCOMPLETE` is data that no claim is about.
INCOMPLETE, WATCHED, ERROR, ABSENT = LABELS = ("incomplete", "watched", "error", "absent")


@lru_cache(maxsize=4096)
def number(value: Fraction | int) -> Term:
    return z3.RealVal(str(value))


def all_of(*terms: Term) -> Term:
    return _joined(terms, TRUE, FALSE, z3.Z3_mk_and)


def any_of(*terms: Term) -> Term:
    return _joined(terms, FALSE, TRUE, z3.Z3_mk_or)


def _joined(terms: Iterable[Term], neutral: Term, deciding: Term, make: Any) -> Term:
    """Z3's own `And` and `Or` spend most of their time on checking their arguments."""
    kept = [term for term in terms if term is not neutral]
    if any(term is deciding for term in kept):
        return deciding
    if len(kept) < 2:
        return kept[0] if kept else neutral
    array = (z3.Ast * len(kept))(*(term.ast for term in kept))
    return z3.BoolRef(make(TRUE.ctx.ref(), len(kept), array), TRUE.ctx)


def no(term: Term) -> Term:
    if term is TRUE or term is FALSE:
        return FALSE if term is TRUE else TRUE
    return z3.BoolRef(z3.Z3_mk_not(TRUE.ctx.ref(), term.ast), TRUE.ctx)


def implies(condition: Term, consequence: Term) -> Term:
    return any_of(no(condition), consequence)


def choose(test: Term, yes: Term, otherwise: Term) -> Term:
    if test is TRUE or test is FALSE or yes is otherwise:
        return yes if test is TRUE else otherwise
    made = z3.Z3_mk_ite(TRUE.ctx.ref(), test.ast, yes.ast, otherwise.ast)
    return (z3.BoolRef if isinstance(yes, z3.BoolRef) else z3.ArithRef)(made, TRUE.ctx)


def equal(left: Term, right: Term) -> Term:
    if left.ast.value == right.ast.value:
        return TRUE
    return z3.BoolRef(z3.Z3_mk_eq(TRUE.ctx.ref(), left.ast, right.ast), TRUE.ctx)


def same_keys(left: Iterable[Term], right: Iterable[Term]) -> Term:
    return all_of(*(equal(one, other) for one, other in zip(left, right, strict=True)))


def identities(terms: Iterable[Term]) -> tuple[int, ...]:
    """Equal terms are one object in Z3. An identity lasts only while its term is kept."""
    return tuple(term.ast.value for term in terms)


def applied(name: str, arguments: Sequence[Term], sort: Any) -> Term:
    """A function about which nothing is known, at some arguments."""
    return z3.Function(name, *(each.sort() for each in arguments), sort)(*arguments)


@dataclass(frozen=True, eq=False)
class Outcome:
    """At most one of `faults` holds, and then `value` means nothing."""

    value: Term
    faults: dict[str, Term] = field(default_factory=dict)

    @property
    def failed(self) -> Term:
        return any_of(*self.faults.values())

    @property
    def sound(self) -> Term:
        return no(self.failed)

    @property
    def holds(self) -> Term:
        return all_of(self.sound, self.value)

    def fault(self, *labels: str) -> Term:
        return any_of(*(self.faults.get(label, FALSE) for label in labels))

    def only_if(self, test: Term) -> Outcome:
        return Outcome(self.value, {k: all_of(test, v) for k, v in self.faults.items()})


def after(steps: Iterable[Outcome], value: Term) -> Outcome:
    """A value that needs each step in turn, so that the first fault is the one that counts."""
    faults: dict[str, Term] = {}
    for step in steps:
        if step.faults:
            reached = no(any_of(*faults.values()))
            for label, test in step.faults.items():
                faults[label] = any_of(faults.get(label, FALSE), all_of(reached, test))
    return Outcome(value, {label: test for label, test in faults.items() if test is not FALSE})


def failing(label: str, test: Term = TRUE) -> Outcome:
    return Outcome(TRUE, {label: test})
