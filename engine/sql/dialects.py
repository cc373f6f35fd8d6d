"""What differs between databases: their wide integers, and dividing them exactly."""

from __future__ import annotations

from dataclasses import dataclass

from sqlglot import exp

BIGINT_LIMIT = 2**63 - 1


@dataclass(frozen=True)
class Dialect:
    """`limit` bounds every integer, with room to add two before the sum is checked."""

    name: str
    wide_type: str
    limit: int
    sums_wrap: bool = False

    def integer_type(self, wide: bool) -> exp.DataType:
        return exp.DataType.build(self.wide_type if wide else "BIGINT", dialect=self.name)

    def divide(self, top: exp.Expr, bottom: exp.Expr, wide: bool) -> exp.Expr:
        if not wide or self.name == "duckdb":
            return exp.IntDiv(this=top, expression=bottom)
        # Spark's DIV wraps at 64 bits, but a division that leaves nothing over is exact.
        whole = exp.Sub(this=top, expression=exp.Mod(this=top.copy(), expression=bottom))
        quotient = exp.Div(this=exp.Paren(this=whole), expression=bottom.copy())
        return exp.Cast(this=quotient, to=self.integer_type(wide))


DUCKDB = Dialect("duckdb", "HUGEINT", 10**38 // 2 - 1)
SPARK = Dialect("spark", "DECIMAL(38, 0)", 10**32 - 1, sums_wrap=True)
