"""Exact values with their faults, as scalars.

A number is `count * quantum / divisor`. The quantum is known here, so division by a constant is
free and only division by data needs a divisor.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from engine.model.faults import FIRST_ABSENT_CODE, Fault, FaultKind
from engine.model.rounding import common_step
from engine.model.types import Value
from engine.plan.nodes import Scalar
from engine.plan.scalars import Scalars

ONE = Fraction(1)


@dataclass(frozen=True)
class Cell:
    """Where `fault` is not null, `count` means nothing. Zero alone has a quantum of 0."""

    count: Scalar
    fault: Scalar
    quantum: Fraction
    divisor: Scalar


class Cells:
    def __init__(self, scalars: Scalars) -> None:
        self.s = scalars
        self.faults: dict[int, Fault] = {}

    def plain(self, count: Scalar, *faults: Scalar) -> Cell:
        return self.make(count, faults, ONE)

    def make(
        self,
        count: Scalar,
        faults: Sequence[Scalar],
        quantum: Fraction,
        divisor: Scalar | None = None,
    ) -> Cell:
        """Also takes up, as a fault, any overflow since the last cell was made."""
        s = self.s
        overflowed = s.any(*map(s.is_null, s.guarded))
        s.guarded.clear()
        fault = s.coalesce(*faults, s.only_if(overflowed, self.code(Fault(FaultKind.TOO_LARGE))))
        divisor = divisor or s.one
        if count.null or divisor.null or count is s.zero:
            return Cell(s.null if divisor.null else count, fault, Fraction(0), s.one)
        if divisor.constant:
            quantum, divisor = quantum / divisor.low, s.one
        if count.constant and count.storage == "integer":
            count, quantum = s.constant(1 if count.low > 0 else -1), quantum * count.size
        return Cell(count, fault, quantum, divisor)

    def code(self, fault: Fault) -> Scalar:
        self.faults[fault.code] = fault
        return self.s.constant(fault.code)

    def fault_if(self, test: Scalar, fault: Fault) -> Scalar:
        return self.s.only_if(test, self.code(fault))

    def failed(self, fault: Fault) -> Cell:
        return self.plain(self.s.null, self.code(fault))

    def is_absent(self, fault: Scalar) -> Scalar:
        return self._passes(fault, ">=", FIRST_ABSENT_CODE)

    def is_fault(self, fault: Scalar, which: Fault) -> Scalar:
        return self._passes(fault, "=", which.code)

    def _passes(self, fault: Scalar, operator: str, code: int) -> Scalar:
        """Whether there is a fault and its code passes a test. Never null."""
        s = self.s
        return s.all(s.negation(s.is_null(fault)), s.compare(operator, fault, s.constant(code)))

    def constant(self, value: Value) -> Cell:
        if isinstance(value, bool | str):
            return self.plain(self.s.constant(value))
        return self.make(self.s.constant(value.numerator), (), Fraction(1, value.denominator))

    def after(self, faults: Sequence[Scalar], cell: Cell) -> Cell:
        return replace(cell, fault=self.s.coalesce(*faults, cell.fault))

    def aligned(self, cells: Sequence[Cell], quantum: Fraction | int = 0) -> list[Cell]:
        """The same numbers, counted in one quantum that also divides the one given."""
        common = common_step([quantum, *(cell.quantum for cell in cells)])
        return [self._counted_in(cell, common) for cell in cells]

    def _counted_in(self, cell: Cell, quantum: Fraction) -> Cell:
        if cell.count.storage != "integer" or cell.count.null:
            return replace(cell, quantum=quantum)
        count = self.s.scale(cell.count, int(cell.quantum / quantum))
        return Cell(count, self.make(count, [cell.fault], quantum).fault, quantum, cell.divisor)

    def whole(self, cell: Cell) -> Cell:
        """A key or a calendar value as a plain integer."""
        if cell.count.storage != "integer":
            return cell
        return self._counted_in(self.rounded(cell, ONE, "down"), ONE)

    def _over_one_divisor(
        self, left: Cell, right: Cell
    ) -> tuple[Scalar, Scalar, list[Scalar], Fraction]:
        faults = [left.fault, right.fault]
        left, right = self.aligned([left, right])
        faults += [left.fault, right.fault]
        if left.divisor is right.divisor:
            return left.count, right.count, faults, left.quantum
        counts = (
            self.s.multiply(left.count, right.divisor),
            self.s.multiply(right.count, left.divisor),
        )
        return *counts, faults, left.quantum

    def combine(self, operator: str, left: Cell, right: Cell) -> Cell:
        """`+`, `-`, `min` or `max`."""
        s = self.s
        a, b, faults, quantum = self._over_one_divisor(left, right)
        if operator in ("min", "max"):
            count = s.extreme(operator, a, b)
        else:
            count = s.add(a, b) if operator == "+" else s.subtract(a, b)
        same = left.divisor is right.divisor
        return self.make(
            count,
            faults,
            quantum,
            left.divisor if same else s.multiply(left.divisor, right.divisor),
        )

    def compare(self, operator: str, left: Cell, right: Cell) -> Cell:
        a, b, faults, _ = self._over_one_divisor(left, right)
        return self.plain(self.s.compare(operator, a, b), *faults)

    def multiply(self, left: Cell, right: Cell) -> Cell:
        count = self.s.multiply(left.count, right.count)
        divisor = self.s.multiply(left.divisor, right.divisor)
        return self.make(count, [left.fault, right.fault], left.quantum * right.quantum, divisor)

    def divide(self, top: Cell, bottom: Cell) -> Cell:
        s = self.s
        by_zero = self.fault_if(
            s.compare("=", bottom.count, s.zero), Fault(FaultKind.DIVISION_BY_ZERO)
        )
        count = s.multiply(top.count, bottom.divisor)
        count = s.case([(s.compare("<", bottom.count, s.zero), s.negate(count))], count)
        divisor = s.multiply(top.divisor, s.at_least_one(s.absolute(bottom.count)))
        return self.make(
            count,
            [top.fault, bottom.fault, by_zero],
            top.quantum / (bottom.quantum or ONE),
            divisor,
        )

    def rounded(self, cell: Cell, step: Fraction, mode: str) -> Cell:
        s, ratio = self.s, cell.quantum / step
        if cell.divisor is s.one and ratio.denominator == 1:
            return cell
        top, bottom = s.scale(cell.count, ratio.numerator), s.scale(cell.divisor, ratio.denominator)
        if mode == "toward zero":
            count = s.divide(top, bottom)
        elif mode in ("down", "up"):
            flip = s.negate if mode == "up" else lambda scalar: scalar
            count = flip(s.floor_divide(flip(top), bottom))
        else:
            negative, half = s.compare("<", top, s.zero), s.divide(bottom, s.constant(2))
            count = s.divide(s.add(top, s.case([(negative, s.negate(half))], half)), bottom)
            if mode == "half even":
                tie = s.compare("=", s.scale(s.absolute(s.remainder(top, bottom)), 2), bottom)
                count = s.subtract(
                    count, s.case([(tie, s.remainder(count, s.constant(2)))], s.zero)
                )
        return self.make(count, [cell.fault], step)

    def choose(self, branches: Sequence[tuple[Cell, Cell]], otherwise: Cell) -> Cell:
        """The value, and the fault, of the first branch whose test holds."""
        s = self.s
        if all(value == otherwise and test.fault.null for test, value in branches):
            return otherwise
        tests = [test for test, _ in branches]
        *values, last = self.aligned([*(value for _, value in branches), otherwise])
        faults = []
        for test, value in zip(tests, values, strict=True):
            faults += [(s.negation(s.is_null(test.fault)), test.fault), (test.count, value.fault)]
        # A branch that always fails has no count, so any other may stand in for it.
        real = [(t.count, v) for t, v in zip(tests, values, strict=True) if not v.count.null]
        fallback = real.pop()[1] if last.count.null and real else last
        count = s.case([(test, value.count) for test, value in real], fallback.count)
        divisor = s.case([(test, value.divisor) for test, value in real], fallback.divisor)
        return self.make(count, [s.case(faults, last.fault)], last.quantum, divisor)
