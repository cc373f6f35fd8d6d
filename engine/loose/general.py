"""A formula whose sums have any number of terms. Proofs use this form.

Each sum is multiplied out, what its index does not touch is taken outside, and its indices are
put in one order. Sums that are equal by linearity then have one shape.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, permutations

from engine.loose.meaning import Indices, Meaning, balanced, number
from engine.loose.readings import Range, Summed, mapped
from engine.model import expressions as ex
from engine.model.schema import KeySpec, Table
from engine.model.types import NUMBER, Type
from grammar import syntax
from grammar.loose.tree import Chain, Variable, parts_of
from grammar.syntax import Node

_MOST_TERMS = 200
_MOST_ORDERED = 4
_INDEX = Type("number", key="index")

Factor = tuple[str, Node]


@dataclass(frozen=True)
class _Term:
    negative: bool
    sums: tuple[Summed, ...]
    factors: tuple[Factor, ...]

    def times(self, other: _Term) -> _Term:
        sums, factors = self.sums + other.sums, self.factors + other.factors
        return _Term(self.negative != other.negative, sums, factors)


class General(Meaning):
    """`free` has the subscripts that no sum binds: a claim holds whatever they stand for."""

    def __init__(self) -> None:
        super().__init__()
        self.free: dict[str, Type] = {}
        self.schema.keys["index"] = KeySpec("index", _INDEX)
        self._fresh = count()

    def variable(self, node: Variable, at: Indices, kind: Type) -> ex.Expr:
        if node.text in at:
            return at[node.text]
        keys = tuple(at.get(each) or self._unbound(each) for each in node.subscripts)
        return self.read(f"{node.name} {len(keys)}", node, kind, keys)

    def total(self, node: Summed, at: Indices) -> ex.Expr:
        terms = [self._term(term, at) for term in self._terms(node)]
        return balanced("+", terms)

    def _unbound(self, subscript: str) -> ex.Expr:
        if subscript.isdecimal():
            return number(int(subscript))
        self.free[subscript] = _INDEX
        return ex.Key(_INDEX, subscript)

    def _terms(self, node: Node) -> list[_Term]:
        if isinstance(node, Summed):
            # Each index gets a name of its own, so that sums can be multiplied together.
            index = f"{node.index.partition('#')[0]}#{next(self._fresh)}"
            body = _renamed(node.body, node.index, index)
            own = _Term(False, (replace(node, index=index),), ())
            return [own.times(term) for term in self._terms(body)]
        if not isinstance(node, Chain):
            return [_Term(False, (), (("*", node),))]
        if node.additive:
            signed = ((_Term(sign == "-", (), ()), part) for sign, part in node.parts)
            return [sign.times(term) for sign, part in signed for term in self._terms(part)]
        found = [_Term(False, (), ())]
        for sign, part in node.parts:
            others = self._terms(part) if sign == "*" else []
            if not others or len(found) * len(others) > _MOST_TERMS:
                others = [_Term(False, (), ((sign, part),))]
            found = [term.times(other) for term in found for other in others]
        return found

    def _term(self, term: _Term, at: Indices) -> ex.Expr:
        groups: list[tuple[list[Summed], set[int]]] = [([total], set()) for total in term.sums]
        outside = []
        for place, (_, factor) in enumerate(term.factors):
            used = _mentions(factor)
            joined = [group for group in groups if used & {total.index for total in group[0]}]
            if joined:
                groups = [group for group in groups if all(group is not each for each in joined)]
                sums = [total for group in joined for total in group[0]]
                groups.append((sums, {place}.union(*(group[1] for group in joined))))
            else:
                outside.append(term.factors[place])
        inside = [
            self._sum(s, [term.factors[p] for p in sorted(places)], at) for s, places in groups
        ]
        product = balanced("*", [self._product(outside, at)] * bool(outside) + inside)
        return ex.Op(NUMBER, "negative", (product,)) if term.negative else product

    def _product(self, factors: list[Factor], at: Indices) -> ex.Expr:
        parts = [
            self.expr(node, at)
            if sign == "*"
            else ex.Op(NUMBER, "/", (number(1), self.expr(node, at)))
            for sign, node in factors
        ]
        return balanced("*", sorted(parts, key=self.world.fingerprint.number))

    def _sum(self, sums: list[Summed], factors: list[Factor], at: Indices) -> ex.Expr:
        orders = permutations(sums) if len(sums) <= _MOST_ORDERED else [tuple(sums)]
        forms = (self._nested(order, factors, at) for order in orders)
        found = min(forms, key=self.world.fingerprint.number)
        one = ("*", syntax.Amount(sums[0].span, Fraction(1), None))
        leading = [one] * (not factors or factors[0][0] == "/")
        shown: Node = Chain(sums[0].span, (*leading, *factors))
        for total in reversed(sums):
            shown = replace(total, body=shown)
        self.sources[found] = shown
        return found

    def _nested(self, sums: tuple[Summed, ...], factors: list[Factor], at: Indices) -> ex.Expr:
        if not sums:
            return self._product(factors, at)
        variable = f"index#{len(at) + 1}"
        body = self._nested(sums[1:], factors, {**at, sums[0].index: ex.Key(_INDEX, variable)})
        return ex.Aggregate(NUMBER, "sum", self._rows(sums[0].range), (variable,), (), body)

    def _rows(self, over: Range) -> ex.Rows:
        name = f"range {over.name} {over.stated}"
        self.schema.tables.setdefault(name, Table(name, ("index",)))
        return ex.TableRows(("index",), name)


def _mentions(node: Node) -> set[str]:
    own = {*node.subscripts, node.text} if isinstance(node, Variable) else set()
    return own.union(*map(_mentions, parts_of(node)))


def _renamed(node: Node, old: str, new: str) -> Node:
    if isinstance(node, Variable):
        subscripts = tuple(new if each == old else each for each in node.subscripts)
        return replace(node, name=new if node.text == old else node.name, subscripts=subscripts)
    if isinstance(node, Summed) and node.index == old:
        return node
    return mapped(node, lambda part: _renamed(part, old, new))
