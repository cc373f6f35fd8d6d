"""The formula inside an aggregate, which holds for every row and so has no figures."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from engine.exact.trace import is_function
from engine.model import expressions as ex
from reports.explanation.words import spaced
from reports.notation import Formula, tree

FUNCTIONS = {"sum": "total", "min": "lowest", "max": "highest", "same": "all the same"}


@dataclass(frozen=True)
class General:
    """`single` names a rule or an input, and writes a constant."""

    single: Callable[[ex.Ref | ex.Lookup | ex.Const], Formula]

    def formula(self, expr: ex.Expr) -> Formula:
        match expr:
            case ex.Ref() | ex.Lookup() | ex.Const():
                return self.single(expr)
            case ex.Key():
                return tree.Name(spaced(expr.variable.partition("#")[0]))
            case ex.AsOf(operand=operand):
                return self.formula(operand)
            case ex.Round(operand=operand):
                return tree.Call("rounded", (self.formula(operand),))
            case ex.Op() | ex.Logic():
                return self._operation(expr)
            case ex.Cases():
                cases = tuple(
                    (self.formula(test), self.formula(value)) for test, value in expr.cases
                )
                covered = isinstance(expr.otherwise, ex.Fail)
                return tree.Cases(cases, None if covered else self.formula(expr.otherwise))
            case ex.Worded():
                return worded(expr, tuple(map(self.formula, expr.parts)))
            case ex.Present():
                return tree.Phrase((self.formula(expr.operand), "is given"))
            case ex.HasRow():
                return tree.Phrase((f"{spaced(expr.table)} has a row",))
            case ex.Aggregate():
                return self._aggregate(expr)
        return tree.Literal("absent")

    def _operation(self, expr: ex.Op | ex.Logic) -> Formula:
        if expr.type.period:
            return tree.Name(spaced(expr.type.period.name))
        operands = tuple(map(self.formula, expr.operands))
        if expr.operator == "not" and isinstance(inner := operands[0], tree.Phrase):
            denied = [
                p.replace("is ", "is not ", 1) if isinstance(p, str) else p for p in inner.parts
            ]
            if tuple(denied) != inner.parts:
                return tree.Phrase(tuple(denied))
        if expr.operator in ("negative", "not"):
            return tree.Prefix("not" if expr.operator == "not" else "-", operands[0])
        if expr.operator == "in":
            return tree.Phrase((operands[0], "is one of", tree.Call("", operands[1:])))
        if not operands or (isinstance(expr, ex.Op) and expr.operator[0].isalpha()):
            return tree.Call(spaced(expr.operator), operands)
        return tree.Infix(expr.operator, operands)

    def _aggregate(self, aggregate: ex.Aggregate) -> Formula:
        parts: list[Formula | str] = ["rows"]
        if aggregate.function != "count":
            parts = [tree.Phrase((self.formula(aggregate.operand),))]
        for words, expr in (("weighted by", aggregate.weight), ("where", aggregate.where)):
            parts += [words, tree.Phrase((self.formula(expr),))] if expr else []
        name = FUNCTIONS.get(aggregate.function, aggregate.function)
        return tree.Call(name, (tree.Phrase(tuple(parts)),))


def worded(expr: ex.Worded, parts: tuple[Formula, ...]) -> Formula:
    if is_function(expr):
        return tree.Call(spaced(expr.template.partition("(")[0]), parts)
    if expr.template in ("{0} + {1}", "{0} - {1}"):
        return tree.Infix(expr.template[4], parts)
    pieces = [piece.strip() for piece in re.split(r"\{([0-9]+)\}", expr.template)]
    told = (parts[int(piece)] if piece.isdigit() else spaced(piece) for piece in pieces if piece)
    return tree.Phrase(tuple(told), tight=len(parts) < 2)
