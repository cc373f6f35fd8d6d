"""The difference between two formulas, factored by SymPy.

SymPy's terms are built from ours, node by node: no text is ever handed to it.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from engine.diff.changes import Gap
from engine.diff.legible import is_legible
from engine.diff.overlay import OLD
from engine.graph.rules import CLAUSE_KINDS
from engine.model import expressions as ex
from engine.model import units
from engine.model.types import NUMBER, quantity
from engine.model.walk import descendants
from engine.proof.world import World, bare

_MOST_TERMS = 400
_MOST_FACTORED = 40
_LONGEST = 30


def gaps_between(world: World, old: ex.Expr, new: ex.Expr) -> list[Gap]:
    """Nothing, unless the difference is short and free of cases."""
    if old.type.kind != "number":
        return []
    peeled = [node for side in (old, new) for node in _peeled(world, side)]
    names = {ex.Cases: "clauses", ex.Round: "rounding"}
    before = tuple(name for sort, name in names.items() if sort in map(type, peeled))
    kind, old, new = quantity(new.type.unit), _formula(world, old), _formula(world, new)
    gaps = []
    for place, (ours, theirs, test, otherwise) in enumerate(_branches(world, old, new)):
        if world.fingerprint(ours) != world.fingerprint(theirs):
            forms = (_Algebra(world, split).difference(ours, theirs) for split in (True, False))
            if not (amount := min(filter(None, forms), key=_size, default=None)):
                return []
            if not is_legible(world, amount, *filter(None, [test])):
                return []
            if isinstance(amount, ex.Const) and amount.type.measures(kind.unit):
                amount = replace(amount, type=kind)
            if not (isinstance(amount, ex.Const) and not amount.value):
                gaps.append(Gap(amount, test, otherwise, before, later=bool(test and place)))
    return gaps


def _branches(
    world: World, old: ex.Expr, new: ex.Expr
) -> list[tuple[ex.Expr, ex.Expr, ex.Expr | None, bool]]:
    """Case by case, if only one side has cases or both have the same ones."""
    sides = [side for side in (old, new) if isinstance(side, ex.Cases)]
    if len({world.fingerprint(tuple(test for test, _ in side.cases)) for side in sides}) != 1:
        return [(old, new, None, False)]
    tests = [*(test for test, _ in sides[0].cases), None]
    ours, theirs = (
        [*(value for _, value in side.cases), side.otherwise]
        if isinstance(side, ex.Cases)
        else [side] * len(tests)
        for side in (old, new)
    )
    return [(a, b, test, not test) for a, b, test in zip(ours, theirs, tests, strict=True)]


def _size(expr: ex.Expr) -> int:
    return len(descendants(expr, stop=(ex.Aggregate, ex.Ref, ex.Lookup)))


def _peeled(world: World, meaning: ex.Expr) -> list[ex.Round | ex.Cases]:
    """The rule's clauses and rounding, which lie round its formula."""
    found = bare(meaning)
    if isinstance(found, ex.Round):
        return [found, *_peeled(world, found.operand)]
    if isinstance(found, ex.Cases) and _of_clauses(world, found):
        return [found, *_peeled(world, found.otherwise)]
    return []


def _formula(world: World, meaning: ex.Expr) -> ex.Expr:
    for layer in _peeled(world, meaning)[-1:]:
        meaning = layer.operand if isinstance(layer, ex.Round) else layer.otherwise
    return bare(meaning)


def _of_clauses(world: World, cases: ex.Cases) -> bool:
    used = (node.name for node in descendants(cases.cases[0][0]) if isinstance(node, ex.Ref))
    return any(world.rules[id].kind in CLAUSE_KINDS for id in used)


class _Algebra:
    """What is not arithmetic becomes a symbol, and so does each base unit."""

    def __init__(self, world: World, by_choice: bool) -> None:
        self.world, self.by_choice = world, by_choice
        self.symbols: dict[object, Any] = {}
        self.atoms: dict[Any, ex.Expr] = {}
        self.units: dict[Any, str] = {}
        self.written: dict[units.Dimension, units.Unit] = {}
        self.behind_old: set[str] = set()

    def difference(self, old: ex.Expr, new: ex.Expr) -> ex.Expr | None:
        self.behind_old = {n.name for n in self.world.reach([old]) if isinstance(n, ex.Ref)}
        whole = self._term(new) - self._term(old)
        if _expanded_size(whole) > _MOST_TERMS:
            return None
        top, bottom = sympy.fraction(sympy.cancel(sympy.together(whole)))
        if sympy.count_ops(top) + sympy.count_ops(bottom) > _MOST_FACTORED:
            return None
        factored = sympy.factor(top / bottom)
        if any(len({*map(self._units_of, each.args)}) > 1 for each in factored.atoms(sympy.Add)):
            factored = sympy.collect(sympy.expand(factored), [*self.units], sympy.factor)
        used = [self.atoms[symbol] for symbol in factored.free_symbols if symbol in self.atoms]
        whole_sides = {self.world.fingerprint(bare(each)) for each in (old, new)}
        unopened = [each for each in used if self.world.fingerprint(bare(each)) in whole_sides]
        if len(unopened) > 1 or any(isinstance(bare(each), ex.Op) for each in unopened):
            return None
        if any(isinstance(each, ex.Cases | ex.Fail) for each in used):
            return None
        return self._expr(factored) if sympy.count_ops(factored) <= _LONGEST else None

    def _units_of(self, term: Any) -> Any:
        return term.as_independent(*self.units, as_Add=False)[1]

    def _term(self, expr: ex.Expr) -> Any:
        match plain := expr.operand if isinstance(expr, ex.AsOf) else expr:
            case ex.Const(value=Fraction() | int() as value) if plain.type.kind == "number":
                self.written.setdefault(plain.type.unit.dimension, plain.type.unit)
                powers = (self._unit(base) ** power for base, power in plain.type.unit.dimension)
                return sympy.Mul(sympy.Rational(value.numerator, value.denominator), *powers)
            case ex.Op(operator="+" | "-" | "*" | "/" | "negative" as sign):
                *first, last = map(self._term, plain.operands)
                if sign in ("*", "/") and last != 0:
                    return first[0] * last if sign == "*" else first[0] / last
                if sign != "/":
                    return (
                        0 * last if sign == "*" else sum(first) + (last if sign == "+" else -last)
                    )
            case ex.Ref() if (meaning := self._unfolded(plain)) is not None:
                return self._term(meaning)
            case ex.Aggregate(function="sum") if (split := _split(plain)) is not None:
                return self._term(split)
            case ex.Aggregate(function="sum") if self.by_choice and (parts := _by_choice(plain)):
                return sympy.Add(*map(self._term, parts))
        identity = self.world.fingerprint(plain)
        if identity not in self.symbols:
            self.symbols[identity] = sympy.Symbol(f"v{len(self.symbols):04}")
            self.atoms[self.symbols[identity]] = plain
        return self.symbols[identity]

    def _unfolded(self, used: ex.Ref) -> ex.Expr | None:
        """A parameter that has two values, or a plain step that the two sides do not share."""
        rules = self.world.rules
        rule, other = rules[used.name], rules.get(used.name + OLD)
        if isinstance(rule.meaning, ex.Const):
            differs = other and getattr(other.meaning, "value", None) != rule.meaning.value
            return rule.meaning if differs or used.name.endswith(OLD) else None
        at_own_keys = tuple(getattr(key, "variable", None) for key in used.keys) == rule.keys
        lone = used.name.endswith(OLD) or not other or other.id in self.behind_old
        arithmetic = isinstance(rule.meaning, ex.Op) and rule.meaning.operator in "+-*/"
        return rule.meaning if lone and at_own_keys and arithmetic else None

    def _unit(self, base: str) -> Any:
        symbol = sympy.Symbol(f"u {base}", positive=True)
        self.units[symbol] = base
        return symbol

    def _expr(self, term: Any) -> ex.Expr:
        if term.is_Add:
            parts = sorted(
                term.as_ordered_terms(), key=lambda part: part.could_extract_minus_sign()
            )
            total = self._expr(parts[0])
            for part in parts[1:]:
                minus = part.could_extract_minus_sign()
                total = ex.Op(NUMBER, "+-"[minus], (total, self._expr(-part if minus else part)))
            return total
        size, rest = term.as_coeff_Mul()
        powers = {} if rest == 1 else {base: int(n) for base, n in rest.as_powers_dict().items()}
        # A minus sign reads better inside a difference: `1 - g`, not `-(g - 1)`.
        differences = (b for b, n in powers.items() if n % 2 and b.is_Add and _has_minus(b))
        if size < 0 and (turned := next(differences, None)) is not None:
            size, powers[-turned] = -size, powers.pop(turned)
        dimension = tuple(sorted((self.units[b], n) for b, n in powers.items() if b in self.units))
        factors = [
            (self.atoms[base] if base.is_Symbol else self._expr(base), powers[base])
            for base in sorted(powers.keys() - self.units.keys(), key=sympy.default_sort_key)
        ]
        unit = units.base_unit(dimension)
        unit = self.written.get(dimension, unit) if dimension else unit
        return _product(Fraction(int(size.p), int(size.q)), unit, factors)


def _has_minus(total: Any) -> bool:
    return any(part.could_extract_minus_sign() for part in total.args)


def _product(size: Fraction, unit: units.Unit, factors: list[tuple[ex.Expr, int]]) -> ex.Expr:
    above = [factor for factor, power in factors for _ in range(power)]
    below = [factor for factor, power in factors for _ in range(-power)]
    dimension = unit.dimension
    unit = units.MINUTES if dimension == units.HOURS.dimension and abs(size) < 1 else unit
    if not dimension and above and 10**12 % size.denominator:
        below, size = (
            [ex.Const(NUMBER, Fraction(size.denominator)), *below],
            size * size.denominator,
        )
    if dimension or abs(size) != 1 or not above:
        above, size = [ex.Const(quantity(unit), size), *above], Fraction(1)
    if size < 0:
        above[0] = ex.Op(NUMBER, "negative", (above[0],))

    def times(parts: list[ex.Expr]) -> ex.Expr:
        return reduce(lambda left, right: ex.Op(NUMBER, "*", (left, right)), parts)

    return ex.Op(NUMBER, "/", (times(above), times(below))) if below else times(above)


def _split(total: ex.Aggregate) -> ex.Expr | None:
    """A sum of several terms as several sums."""
    inner = bare(total.operand)
    if isinstance(inner, ex.Op) and inner.operator in ("+", "-", "negative"):
        return replace(inner, operands=tuple(replace(total, operand=o) for o in inner.operands))
    return None


def _by_choice(total: ex.Aggregate) -> list[ex.Aggregate]:
    """A sum over some choices as one sum for each, so that those which both sides have cancel."""
    test = total.where
    negated = isinstance(test, ex.Op) and test.operator == "not"
    test = test.operands[0] if negated and isinstance(test, ex.Op) else test
    if not isinstance(test, ex.Op) or test.operator != "in":
        return []
    subject, *options = test.operands
    named = {option.value for option in options if isinstance(option, ex.Const)}
    chosen = (ex.Const(subject.type, c) for c in subject.type.choices if (c in named) != negated)
    return [replace(total, where=ex.Op(test.type, "=", (subject, each))) for each in chosen]


def _expanded_size(term: Any) -> int:
    """A bound on the number of terms, over a common denominator."""
    if term.is_Pow:
        return min(_expanded_size(term.base) + 1, _MOST_TERMS) ** min(abs(int(term.exp)), 9)  # type: ignore[no-any-return]
    sizes = [_expanded_size(part) for part in term.args]
    return sum(sizes) if term.is_Add else reduce(lambda a, b: a * b, sizes, 1)
