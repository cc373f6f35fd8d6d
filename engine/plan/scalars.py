"""Builds scalars, folding what is known and bounding every integer."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from engine.plan.deduction import Known
from engine.plan.nodes import Scalar, Storage

T = TypeVar("T")

_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TESTS: dict[str, Callable[[Any, Any], bool]] = {"=": operator.eq, "!=": operator.ne, **_ORDER}


class Scalars:
    """No integer passes `limit`: one that would is null instead, and is added to `guarded`.

    A null operand leaves a result unspecified but within its bounds. Only `is_null`, `coalesce`
    and `case` promise more.
    """

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.longest_case = 3
        self.guarded: list[Scalar] = []
        self._built: dict[Hashable, Any] = {}
        self.null = self.shared(Scalar("constant", (), None, "integer", nullable=True))
        self.true, self.false = self.constant(True), self.constant(False)
        self.zero, self.one = self.constant(0), self.constant(1)

    def shared(self, node: T) -> T:
        """The one node that is equal to this."""
        shape: Any = (type(node), *vars(node).values())
        found: T = self._built.setdefault(shape, node)
        return found

    def constant(self, value: int | bool | str) -> Scalar:
        if isinstance(value, bool | str):
            storage: Storage = "boolean" if isinstance(value, bool) else "text"
            return self.shared(Scalar("constant", (), value, storage))
        return self.shared(Scalar("constant", (), value, "integer", value, value))

    def like(
        self,
        name: str,
        operands: Sequence[Scalar],
        detail: Hashable,
        models: Sequence[Scalar],
        nullable: bool,
    ) -> Scalar:
        """A scalar that takes one of the values of `models`."""
        real = [model for model in models if not model.null]
        if not real:
            return self.null
        if not nullable and len(set(real)) == 1 and real[0].constant:
            return real[0]
        low, high = min(m.low for m in real), max(m.high for m in real)
        listed = all(model.listed for model in real)
        return self.shared(
            Scalar(name, tuple(operands), detail, real[0].storage, low, high, nullable, listed)
        )

    def _integer(
        self, name: str, operands: Sequence[Scalar], *ends: int, detail: Hashable = None
    ) -> Scalar:
        if any(operand.null for operand in operands):
            return self.null
        if min(ends) == max(ends):
            return self.constant(ends[0])
        nullable = name.startswith("checked") or any(operand.nullable for operand in operands)
        return self.shared(
            Scalar(name, tuple(operands), detail, "integer", min(ends), max(ends), nullable)
        )

    def _boolean(self, name: str, operands: Sequence[Scalar]) -> Scalar:
        nullable = name != "is null" and any(operand.nullable for operand in operands)
        return self.shared(Scalar(name, tuple(operands), None, "boolean", nullable=nullable))

    def between(self, value: Scalar, low: int, high: int) -> Scalar:
        if value.null or low <= value.low <= value.high <= high:
            return value
        ends = max(low, value.low), min(high, value.high)
        checked = Scalar("checked range", (value,), ends, "integer", *ends, nullable=True)
        self.guarded.append(self.null if ends[0] > ends[1] else self.shared(checked))
        return self.guarded[-1]

    def bounded(self, value: Scalar, limit: int | None = None) -> Scalar:
        limit = self.limit if limit is None else limit
        return self.between(value, -limit, limit)

    def add(self, left: Scalar, right: Scalar) -> Scalar:
        if self.zero in (left, right):
            return right if left is self.zero else left
        return self.bounded(
            self._integer("+", (left, right), left.low + right.low, left.high + right.high)
        )

    def subtract(self, left: Scalar, right: Scalar) -> Scalar:
        if right is self.zero:
            return left
        return self.bounded(
            self._integer("-", (left, right), left.low - right.high, left.high - right.low)
        )

    def negate(self, value: Scalar) -> Scalar:
        return self._integer("negative", (value,), -value.low, -value.high)

    def absolute(self, value: Scalar) -> Scalar:
        if value.low >= 0 or value.high <= 0:
            return value if value.low >= 0 else self.negate(value)
        return self._integer("abs", (value,), 0, value.size)

    def scale(self, value: Scalar, factor: int) -> Scalar:
        return self.multiply(value, self.constant(factor))

    def multiply(self, left: Scalar, right: Scalar) -> Scalar:
        if left.constant and not right.constant:
            left, right = right, left
        if right is self.one:
            return left
        if right.constant and right.size:
            left = self.bounded(left, self.limit // right.size)
        ends = [a * b for a in (left.low, left.high) for b in (right.low, right.high)]
        if max(map(abs, ends)) <= self.limit:
            return self._integer("*", (left, right), *ends)
        ends = [max(min(ends), -self.limit), min(max(ends), self.limit)]
        if ends[0] >= ends[1]:
            self.guarded.append(self.null)
        else:
            self.guarded.append(self._integer("checked *", (left, right), *ends, detail=self.limit))
        return self.guarded[-1]

    def divide(self, top: Scalar, bottom: Scalar) -> Scalar:
        """Toward zero, by a divisor above zero."""
        if bottom.null or bottom is self.one:
            return self.null if bottom.null else top
        ends = [
            abs(a) // b * (1 if a > 0 else -1)
            for a in (top.low, top.high)
            for b in (bottom.low, bottom.high)
        ]
        return self._integer("div", (top, bottom), *ends)

    def remainder(self, top: Scalar, bottom: Scalar) -> Scalar:
        """With the sign of `top`, by a divisor above zero."""
        if top.constant and bottom.constant and not (top.null or bottom.null):
            return self.constant(top.low - self.divide(top, bottom).low * bottom.low)
        most = bottom.high - 1
        return self._integer("%", (top, bottom), -most * (top.low < 0), most * (top.high > 0))

    def floor_divide(self, top: Scalar, bottom: Scalar) -> Scalar:
        if bottom is self.one or top.low >= 0:
            return self.divide(top, bottom)
        nudge = self.case(
            [(self.compare("<", top, self.zero), self.subtract(bottom, self.one))], self.zero
        )
        return self.divide(self.subtract(top, nudge), bottom)

    def extreme(self, name: str, left: Scalar, right: Scalar) -> Scalar:
        if left.null or right.null:
            return self.null
        if left.high <= right.low or right.high <= left.low:
            lower, upper = (left, right) if left.high <= right.low else (right, left)
            return lower if name == "min" else upper
        pick = min if name == "min" else max
        ends = [pick(left.low, right.low), pick(left.high, right.high)]
        # SQL skips a null here and gives the other operand, which must stay in bounds too.
        for null, other in ((left, right), (right, left)):
            ends += [other.low, other.high] * null.nullable
        return self._integer(name, (left, right), *ends)

    def at_least_one(self, value: Scalar) -> Scalar:
        """`value`, or 1 where it is lower or null: always a safe divisor."""
        if value.null or value.high <= 1:
            return self.one
        if value.low >= 1:
            return value
        return self.shared(Scalar("max", (value, self.one), None, "integer", 1, value.high))

    def compare(self, name: str, left: Scalar, right: Scalar) -> Scalar:
        if left.null or right.null:
            return self.false
        if left.constant and right.constant:
            return self.constant(_TESTS[name](left.detail, right.detail))
        if left.storage == "integer":
            corners = {_TESTS[name](left.low, right.high), _TESTS[name](left.high, right.low)}
            apart = left.high < right.low or right.high < left.low
            single = left.low == left.high and right.low == right.high
            if len(corners) == 1 and (name in _ORDER or apart or single):
                return self.constant(corners.pop())
        return self._boolean(name, (left, right))

    def is_null(self, value: Scalar) -> Scalar:
        if value.constant or not value.nullable:
            return self.constant(value.null)
        if value.operator == "case" and len(value.operands) == 3:
            test, then, otherwise = value.operands
            if otherwise.null and not then.nullable and not test.nullable:
                return self.negation(test)
        return self._boolean("is null", (value,))

    def negation(self, test: Scalar) -> Scalar:
        if test.constant:
            return self.constant(not test.detail)
        return test.operands[0] if test.operator == "not" else self._boolean("not", (test,))

    def all(self, *tests: Scalar) -> Scalar:
        return self._connect("and", tests, self.false)

    def any(self, *tests: Scalar) -> Scalar:
        return self._connect("or", tests, self.true)

    def _connect(self, name: str, tests: Sequence[Scalar], deciding: Scalar) -> Scalar:
        known = [self.false if test.null else test for test in tests]
        if deciding in known:
            return deciding
        open_tests = list(dict.fromkeys(test for test in known if not test.constant))
        if len(open_tests) < 2:
            return open_tests[0] if open_tests else self.negation(deciding)
        return self._boolean(name, open_tests)

    def coalesce(self, *values: Scalar) -> Scalar:
        kept = []
        for value in dict.fromkeys(value for value in values if not value.null):
            kept.append(value)
            if not value.nullable:
                break
        if len(kept) < 2:
            return kept[0] if kept else self.null
        if (
            kept[0].storage == "integer"
            and len({e for v in kept for e in (v.low, v.high)}) == 1
            and not kept[-1].nullable
        ):
            return self.constant(kept[0].low)
        return self.like("coalesce", kept, None, kept, kept[-1].nullable)

    def case(self, branches: Sequence[tuple[Scalar, Scalar]], otherwise: Scalar) -> Scalar:
        kept, known = [], Known()
        for test, value in branches:
            truth = test is self.true if test.constant else known.truth(test)
            if truth:
                otherwise = value
                break
            if truth is None:
                gone = value.nullable and known.given(test, True).surely_null(value)
                kept.append((test, self.null if gone else value))
                known = known.given(test, False)
        otherwise = self.null if known.surely_null(otherwise) else otherwise
        while kept and kept[-1][1] is otherwise:
            kept.pop()
        if not kept:
            return otherwise
        test, value = kept[0]
        if test is self.negation(self.is_null(value)):
            return self.coalesce(value, self.case(kept[1:], otherwise))
        if len(kept) == 1 and test is self.is_null(otherwise):
            return self.coalesce(otherwise, value)
        values = [otherwise, *(value for _, value in kept)]
        operands = [*(part for branch in kept for part in branch), otherwise]
        return self.like("case", operands, None, values, any(value.nullable for value in values))

    def only_if(self, test: Scalar, value: Scalar) -> Scalar:
        return self.case([(test, value)], self.null)

    def steps(self, value: Scalar, table: Sequence[tuple[int, int]]) -> Scalar:
        """The result beside the last threshold that `value` reaches, found by halving."""
        if len(table) <= self.longest_case:
            tests = [self.compare("<", value, self.constant(start)) for start, _ in table[1:]]
            *results, last = (self.constant(result) for _, result in table)
            return self.case(list(zip(tests, results, strict=True)), last)
        middle = len(table) // 2
        below = self.compare("<", value, self.constant(table[middle][0]))
        return self.case(
            [(below, self.steps(value, table[:middle]))], self.steps(value, table[middle:])
        )
