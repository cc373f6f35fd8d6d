"""The rows of one aggregate, ranked and subtotalled."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from engine.data.store import KeyValues
from engine.model.types import Value

Member = tuple[KeyValues, Value | None]


@dataclass(frozen=True)
class Tally:
    count: int = 0
    nonzero: int = 0
    total: Fraction = Fraction(0)

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.count + other.count, self.nonzero + other.nonzero, self.total + other.total
        )


class Members(Protocol):
    @property
    def count(self) -> int: ...

    def foremost(self, limit: int) -> list[Member]:
        """Those that do most to decide the value: for a sum, the largest either way."""

    def tallies(self, position: int) -> dict[Value, Tally]:
        """Subtotals by one of the rows' keys."""

    def tally(self) -> Tally: ...


@dataclass
class ListedMembers:
    """Members that the exact evaluator worked out, in the order of their keys."""

    function: str
    rows: list[Member]

    @property
    def count(self) -> int:
        return len(self.rows)

    def foremost(self, limit: int) -> list[Member]:
        def weight(member: Member) -> Fraction | int:
            value = member[1]
            if value is None or isinstance(value, str) or self.function == "same":
                return 0
            if self.function in ("min", "all"):
                return value
            return -value if self.function in ("max", "any") else -abs(Fraction(value))

        return sorted(self.rows, key=weight)[:limit]

    def tallies(self, position: int) -> dict[Value, Tally]:
        found: dict[Value, Tally] = {}
        for key, value in self.rows:
            found[key[position]] = found.get(key[position], Tally()) + _tally(value)
        return found

    def tally(self) -> Tally:
        return sum((_tally(value) for _, value in self.rows), Tally())


def _tally(value: Value | None) -> Tally:
    return Tally(1, bool(value), Fraction(0 if value is None or isinstance(value, str) else value))
