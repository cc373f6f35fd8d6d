"""Turns one scalar into a sqlglot tree, in 64 bits wherever its bounds allow."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from sqlglot import exp

from engine.plan.nodes import Scalar
from engine.sql.dialects import BIGINT_LIMIT, Dialect

_BINARY: dict[str, type[exp.Expr]] = {
    "+": exp.Add, "-": exp.Sub, "*": exp.Mul, "%": exp.Mod, "and": exp.And, "or": exp.Or,
    "=": exp.EQ, "!=": exp.NEQ, "<": exp.LT, "<=": exp.LTE, ">": exp.GT, ">=": exp.GTE,
}  # fmt: skip

# These mention an operand more than once, so it should be a column.
REPEATING = ("checked range", "checked *")


def is_wide(scalar: Scalar) -> bool:
    return scalar.size > BIGINT_LIMIT


@dataclass
class Renderer:
    """`column` gives the column that already holds a scalar, if one does."""

    dialect: Dialect
    column: Callable[[Scalar], exp.Expr | None]

    def value(self, scalar: Scalar) -> exp.Expr:
        """With the type that its bounds call for, even if it is a literal."""
        return self.as_width(scalar, is_wide(scalar), typed=True)

    def typed(self, built: exp.Expr, scalar: Scalar) -> exp.Expr:
        return self._cast(built, is_wide(scalar))

    def definition(self, scalar: Scalar) -> exp.Expr:
        """The scalar worked out from its operands."""
        name, operands = scalar.operator, scalar.operands
        wide = any(is_wide(each) for each in (scalar, *operands) if each.storage == "integer")
        if name in ("case", "coalesce"):
            return self._choice(scalar)
        parts = [self.as_width(operand, wide) for operand in operands]
        if name in _BINARY:
            built = reduce(lambda a, b: _BINARY[name](this=a, expression=b), map(bracketed, parts))
        else:
            built = self._function(scalar, [bracketed(part) for part in parts], wide)
        narrowed = scalar.storage == "integer" and wide and not is_wide(scalar)
        return self._cast(built, False) if narrowed else built

    def as_width(self, scalar: Scalar, wide: bool, typed: bool = False) -> exp.Expr:
        if scalar.null:
            return self._cast(exp.Null(), wide) if typed else exp.Null()
        if scalar.constant and scalar.storage == "integer":
            return self._number(scalar.low, wide, typed)
        if scalar.constant:
            return exp.convert(scalar.detail)
        built = self.column(scalar) or self.definition(scalar)
        changes = scalar.storage == "integer" and wide != is_wide(scalar)
        return self._cast(built, wide) if changes else built

    def _number(self, number: int, wide: bool, typed: bool = False) -> exp.Expr:
        if abs(number) > BIGINT_LIMIT:
            return self._cast(exp.Literal.string(str(number)), True)
        return (
            self._cast(exp.Literal.number(number), wide)
            if typed or wide
            else exp.Literal.number(number)
        )

    def _cast(self, built: exp.Expr, wide: bool) -> exp.Expr:
        return exp.Cast(this=built, to=self.dialect.integer_type(wide))

    def _choice(self, scalar: Scalar) -> exp.Expr:
        def result(operand: Scalar) -> exp.Expr:
            # A bare literal is 32 bits wide, and would make the whole choice so.
            return self.as_width(operand, is_wide(scalar), typed=not operand.null)

        *most, last = scalar.operands
        if scalar.operator == "coalesce":
            return exp.Coalesce(
                this=result(most[0]), expressions=[*map(result, most[1:]), result(last)]
            )
        pairs = zip(most[::2], most[1::2], strict=True)
        ifs = [exp.If(this=self.value(test), true=result(value)) for test, value in pairs]
        return exp.Case(ifs=ifs, default=None if last.null else result(last))

    def _function(self, scalar: Scalar, parts: list[exp.Expr], wide: bool) -> exp.Expr:
        first = parts[0]
        match scalar.operator:
            case "negative":
                return exp.Neg(this=first)
            case "abs":
                return exp.Abs(this=first)
            case "not":
                return exp.Not(this=first)
            case "is null":
                return exp.Is(this=first, expression=exp.Null())
            case "min":
                return exp.Least(this=first, expressions=parts[1:], ignore_nulls=True)
            case "max":
                return exp.Greatest(this=first, expressions=parts[1:], ignore_nulls=True)
            case "div":
                return self.dialect.divide(first, parts[1], wide)
            case "checked range":
                low, high = (self._number(end, wide) for end in (scalar.low, scalar.high))
                inside = exp.Between(this=first, low=low, high=high)
                return exp.Case(ifs=[exp.If(this=inside, true=first.copy())])
        return self._checked_product(*parts)

    def _checked_product(self, left: exp.Expr, right: exp.Expr) -> exp.Expr:
        """Null where the product would pass the limit. Only large factors pay for a division."""
        limit = self.dialect.limit

        def size(pick: type[exp.Expr]) -> exp.Expr:
            return pick(
                this=exp.Abs(this=left.copy()),
                expressions=[exp.Abs(this=right.copy())],
                ignore_nulls=True,
            )

        small = exp.LTE(this=size(exp.Greatest), expression=self._number(math.isqrt(limit), True))
        room = self.dialect.divide(self._number(limit, True), size(exp.Greatest), True)
        fits = exp.LTE(this=size(exp.Least), expression=room)
        product = exp.Mul(this=left, expression=right)
        return exp.Case(
            ifs=[exp.If(this=small, true=product), exp.If(this=fits, true=product.copy())]
        )


def bracketed(built: exp.Expr) -> exp.Expr:
    loose = isinstance(built, exp.Binary | exp.Unary | exp.Between) and not isinstance(
        built, exp.Paren
    )
    return exp.Paren(this=built) if loose else built
