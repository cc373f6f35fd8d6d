"""Turns a formula into typed expressions, over a world that has only inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from zoneinfo import ZoneInfo

from engine.graph.rules import Graph
from engine.loose.readings import Summed, is_condition
from engine.model import expressions as ex
from engine.model.faults import Fault, FaultKind
from engine.model.periods import Calendar
from engine.model.rounding import HALF_AWAY
from engine.model.schema import Input, KeySpec, Schema, Table
from engine.model.types import NUMBER, YES_NO, Type
from engine.model.units import Units
from engine.proof.world import World
from engine.versions.text import Text
from grammar import syntax
from grammar.loose.tree import Chain, Power, Variable
from grammar.problems import error
from grammar.syntax import Node

Indices = Mapping[str, ex.Expr]


def number(value: int | Fraction) -> ex.Const:
    return ex.Const(NUMBER, Fraction(value))


def balanced(sign: str, parts: Sequence[ex.Expr]) -> ex.Expr:
    """A sum or a product as a shallow tree, however many its parts."""
    if len(parts) < 2:
        return parts[0] if parts else number(int(sign == "*"))
    half = len(parts) // 2
    return ex.Op(NUMBER, sign, (balanced(sign, parts[:half]), balanced(sign, parts[half:])))


class Meaning:
    """A subclass says what a subscripted name and a sum are."""

    def __init__(self) -> None:
        keys: dict[str, KeySpec] = {}
        self.schema = Schema(Calendar(ZoneInfo("UTC")), Units(), keys, {})
        self.world = World(Graph(Text(), self.schema))
        self.sources: dict[ex.Expr, Node] = {}
        self._kinds: dict[str, Type] = {}

    def variable(self, node: Variable, at: Indices, kind: Type) -> ex.Expr:
        raise NotImplementedError

    def total(self, node: Summed, at: Indices) -> ex.Expr:
        raise NotImplementedError

    def read(
        self, name: str, node: Variable, kind: Type, keys: tuple[ex.Expr, ...] = ()
    ) -> ex.Expr:
        """Each name is the one input of a table of its own."""
        if self._kinds.setdefault(name, kind) != kind:
            raise error(f"`{node.text}` is used both as a number and as a condition", node.span)
        names = tuple(f"subscript {place}" for place in range(len(keys)))
        self.schema.keys.update({key: KeySpec(key, Type("number", key=key)) for key in names})
        table = self.schema.tables.setdefault(
            name, Table(name, names, {name: Input(name, name, kind)})
        )
        return ex.Lookup(kind, table.inputs[name], keys)

    def expr(self, node: Node, at: Indices, kind: Type = NUMBER) -> ex.Expr:
        if not isinstance(node, Variable | syntax.Cases) and is_condition(node) != (kind == YES_NO):
            wanted = "a condition" if kind == YES_NO else "a number"
            raise error(f"{wanted} is needed here", node.span)
        found = self._expr(node, at, kind)
        self.sources.setdefault(found, node)
        return found

    def _expr(self, node: Node, at: Indices, kind: Type) -> ex.Expr:
        match node:
            case syntax.Amount():
                return number(node.number)
            case Variable():
                return self.variable(node, at, kind)
            case Summed():
                return self.total(node, at)
            case Chain():
                return self._chain(node, at)
            case Power():
                base = self.expr(node.base, at)
                # Even a power of zero fails where its base does.
                nothing = ex.Op(NUMBER, "+", (ex.Op(NUMBER, "*", (number(0), base)), number(1)))
                power = balanced("*", [base] * abs(node.exponent)) if node.exponent else nothing
                return ex.Op(NUMBER, "/", (number(1), power)) if node.exponent < 0 else power
            case syntax.Cases():
                cases = [(self.expr(t, at, YES_NO), self.expr(v, at, kind)) for t, v in node.cases]
                rest = node.otherwise and self.expr(node.otherwise, at, kind)
                return ex.Cases(kind, tuple(cases), rest or ex.Fail(kind, Fault(FaultKind.NO_CASE)))
        assert isinstance(node, syntax.Operation)
        logical = node.operator in ("and", "or", "not")
        operands = tuple(
            self.expr(each, at, YES_NO if logical else NUMBER) for each in node.operands
        )
        if node.operator == "round":
            return ex.Round(NUMBER, operands[0], _step(node.operands[1]), HALF_AWAY)
        if node.operator in ("and", "or"):
            return ex.Logic(YES_NO, node.operator, operands)
        return ex.Op(kind, node.operator, operands)

    def _chain(self, node: Chain, at: Indices) -> ex.Expr:
        joining, opposite = "+-" if node.additive else "*/"
        parts = [(sign, self.expr(part, at)) for sign, part in node.parts]
        kept = [part for sign, part in parts if sign == joining]
        taken = [part for sign, part in parts if sign == opposite]
        if not taken:
            return balanced(joining, kept)
        if not kept:
            return ex.Op(NUMBER, "negative", (balanced(joining, taken),))
        return ex.Op(NUMBER, opposite, (balanced(joining, kept), balanced(joining, taken)))


def _step(places: Node) -> Fraction:
    sign = 1
    if isinstance(places, Chain) and len(places.parts) == 1:
        sign, places = -1 if places.parts[0][0] == "-" else 1, places.parts[0][1]
    if not isinstance(places, syntax.Amount) or places.number not in range(19):
        raise error("`round` needs a whole number of decimal places, up to 18", places.span)
    return Fraction(10) ** (-sign * int(places.number))
