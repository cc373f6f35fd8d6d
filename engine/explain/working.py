"""A step's formula as it came out: cases decided, functions unfolded, zeros folded away."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from engine.exact.trace import Step, Term, is_function
from engine.model import expressions as ex
from engine.model.types import Type

ARITHMETIC = ("+", "-", "*", "/", "negative", "abs", "min", "max")


@dataclass(frozen=True)
class Work:
    """`operator` is arithmetic, `round`, `share` or `phrase`; a single value has none.

    `tests` are those that chose this among cases, the one that held last.
    """

    term: Term
    operator: str | None = None
    operands: tuple[Work, ...] = ()
    tests: tuple[Term, ...] = ()

    @property
    def type(self) -> Type:
        return self.term.expr.type

    @property
    def number(self) -> Fraction:
        value = self.term.value
        return Fraction(0 if value is None or isinstance(value, str) else value)

    @property
    def constant(self) -> bool:
        return all(isinstance(leaf.term.expr, ex.Const) for leaf in self.leaves())

    def walk(self) -> Iterator[Work]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def leaves(self) -> list[Work]:
        return [work for work in self.walk() if not work.operator]

    def all_tests(self) -> list[Term]:
        return [test for work in self.walk() for test in work.tests]


def resolve(term: Term) -> Work:
    term = term.undated()
    expr, parts = term.expr, term.parts()
    if term.failed:
        return Work(term)
    if isinstance(expr, ex.Cases):
        taken = resolve(parts[-1])
        return replace(taken, tests=(*parts[:-1], *taken.tests))
    if isinstance(expr, ex.Worded):
        if is_function(expr):
            return resolve(parts[0])
        operator = "share" if expr.template.startswith("share of") else "phrase"
        operands = [term.at(part) for part in expr.parts]
        return Work(term, operator, tuple(map(resolve, operands)))
    if isinstance(expr, ex.Round) and expr.type.kind == "number":
        return Work(term, "round", (resolve(parts[0]),))
    if isinstance(expr, ex.Op) and expr.operator in ARITHMETIC:
        calendar_sum = expr.type.kind != "number" and expr.operator not in ("min", "max")
        return Work(term) if calendar_sum else Work(term, expr.operator, tuple(map(resolve, parts)))
    return Work(term)


def fold(work: Work, matters: Callable[[Work], bool]) -> tuple[Work, list[Work]]:
    """The work without the terms that add zero, unless one `matters`; and those terms."""
    operands, dropped = [], []
    for operand in work.operands:
        folded, zeros = fold(operand, matters)
        operands.append(folded)
        dropped += zeros
    work = replace(work, operands=tuple(operands))
    if work.operator not in ("+", "-"):
        return work, dropped
    left, right = operands
    if not right.number and not matters(right):
        return replace(left, tests=work.tests + left.tests), [*dropped, right]
    if not left.number and not matters(left):
        if work.operator == "-":
            return replace(work, operator="negative", operands=(right,)), [*dropped, left]
        return replace(right, tests=work.tests + right.tests), [*dropped, left]
    return work, dropped


def signed_terms(work: Work, sign: int = 1) -> list[tuple[int, Work]]:
    """The terms of a sum, each with its sign."""
    if work.operator == "negative":
        return signed_terms(work.operands[0], -sign)
    if work.operator not in ("+", "-"):
        return [(sign, work)]
    left, right = work.operands
    return signed_terms(left, sign) + signed_terms(right, sign if work.operator == "+" else -sign)


def factors(work: Work, power: int = 1) -> list[tuple[int, Work]]:
    """The factors of a product, each with 1 if it multiplies and -1 if it divides."""
    if work.operator not in ("*", "/"):
        return [(power, work)]
    left, right = work.operands
    return factors(left, power) + factors(right, power if work.operator == "*" else -power)


def essence(work: Work) -> Work:
    """Without rounding, and without a factor of one."""
    if work.operator == "round":
        return essence(work.operands[0])
    kept = [each for each in work.operands if not _is_one(each)]
    return essence(kept[0]) if work.operator == "*" and len(kept) == 1 else work


def _is_one(work: Work) -> bool:
    return work.constant and work.number == 1 and not work.type.unit.name


def chosen(work: Work) -> Work:
    """The operand that a `min` or a `max` took."""
    return next(each for each in work.operands if each.term.value == work.term.value)


def settled(work: Work) -> Work:
    """The same value, with each `min`, `max` and `abs` replaced by the side that it took."""
    if work.operator in ("min", "max"):
        return settled(chosen(work))
    operands = tuple(map(settled, work.operands))
    if work.operator != "abs":
        return replace(work, operands=operands)
    return (
        replace(work, operator="negative", operands=operands)
        if operands[0].number < 0
        else operands[0]
    )


def work_of(step: Step) -> Work | None:
    working = step.working()
    return resolve(working) if working else None


def deciding(work: Work) -> list[Term]:
    """The tests worth telling: those that held, or else those that failed."""
    if work.tests and work.tests[-1].value:
        return [test for test in work.tests if test.value]
    # That a value is not zero says nothing beside a test of its size.
    sizes = [t for t in work.tests if compares(t) and getattr(t.expr, "operator", "") != "="]
    return [test for test in work.tests if test in sizes or not (sizes and compares(test))]


def compares(test: Term) -> bool:
    expr = test.expr
    return (
        isinstance(expr, ex.Op)
        and expr.operator in ("<", "<=", ">", ">=", "=", "!=")
        and expr.operands[0].type.kind == "number"
    )


def rounding_of(step: Step) -> ex.Round | None:
    """The rounding that a rule states for its own value."""
    meaning = step.rule.meaning
    if isinstance(meaning, ex.Cases) and step.clauses("exemption"):
        meaning = meaning.otherwise
    return meaning if isinstance(meaning, ex.Round) and meaning is not step.rule.formula else None
