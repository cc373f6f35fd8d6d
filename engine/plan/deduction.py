"""What follows from the tests that lead to a branch. It is how most faults are ruled out."""

from __future__ import annotations

from dataclasses import dataclass, field

from engine.plan.nodes import Scalar

_DEPTH = 5


@dataclass(frozen=True)
class Known:
    """Whether each test is true, and each value null. A null test counts as not true."""

    tests: dict[Scalar, bool] = field(default_factory=dict)
    nulls: dict[Scalar, bool] = field(default_factory=dict)

    def given(self, test: Scalar, holds: bool) -> Known:
        known = Known(dict(self.tests), dict(self.nulls))
        known._learn(test, holds)
        return known

    def _learn(self, test: Scalar, holds: bool) -> None:
        if test in self.tests:
            return
        self.tests[test] = holds
        if test.operator == "is null":
            self.nulls[test.operands[0]] = holds
        elif test.operator == "not" and (holds or not test.nullable):
            self._learn(test.operands[0], not holds)
        elif test.operator == ("and" if holds else "or"):
            for operand in test.operands:
                self._learn(operand, holds)

    def truth(self, test: Scalar, depth: int = _DEPTH) -> bool | None:
        """None if it is not known."""
        if test in self.tests or not depth:
            return self.tests.get(test)
        match test.operator:
            case "is null":
                return self.nulls.get(test.operands[0])
            case "not":
                inner = self.truth(test.operands[0], depth - 1)
                return None if inner is None or (test.nullable and not inner) else not inner
            case "and" | "or":
                deciding = test.operator == "or"
                truths = {self.truth(operand, depth - 1) for operand in test.operands}
                return deciding if deciding in truths else None if None in truths else not deciding
        return None

    def surely_null(self, value: Scalar, depth: int = _DEPTH) -> bool:
        if value.null or self.nulls.get(value):
            return True
        if not (value.nullable and depth):
            return False
        if value.operator == "coalesce":
            return all(self.surely_null(operand, depth - 1) for operand in value.operands)
        if value.operator != "case":
            return False
        *pairs, otherwise = value.operands
        known = self
        for test, result in zip(pairs[::2], pairs[1::2], strict=True):
            truth = known.truth(test)
            if truth is not False and not (
                result.nullable and known.given(test, True).surely_null(result, depth - 1)
            ):
                return False
            if truth:
                return True
            known = known.given(test, False)
        return known.surely_null(otherwise, depth - 1)
