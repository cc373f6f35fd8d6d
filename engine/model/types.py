"""The types of values."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from engine.model import units
from engine.model.periods import Period
from engine.model.units import PLAIN, Unit
from grammar.problems import listing

Kind = Literal["number", "yes/no", "text", "choice", "entity", "time", "date", "clock"]

# Numbers are in base units, times in seconds, dates in days, and clock times in seconds.
Value = Fraction | int | bool | str


@dataclass(frozen=True)
class Type:
    """`key` and `period` say that the value can stand as that key, as in `price of sink`."""

    kind: Kind
    unit: Unit = PLAIN
    choices: tuple[str, ...] = ()
    key: str | None = None
    period: Period | None = None

    @property
    def ordered(self) -> bool:
        return self.kind in ("number", "time", "date", "clock")

    @property
    def textual(self) -> bool:
        return self.kind in ("text", "choice", "entity")

    def measures(self, unit: Unit) -> bool:
        return self.kind == "number" and self.unit.dimension == unit.dimension

    def __str__(self) -> str:
        match self.kind:
            case "number":
                return self.unit.name or "a plain number"
            case "choice":
                return f"one of {listing(self.choices, 'or')}"
            case "entity":
                return f"the name of a {self.key}"
            case "time" | "date":
                return f"a {self.kind}"
            case "clock":
                return "a time of day"
        return self.kind

    def describe(self) -> str:
        return units.describe(self.unit) if self.kind == "number" else str(self)


NUMBER = Type("number")
YES_NO = Type("yes/no")
TEXT = Type("text")
TIME = Type("time")
DATE = Type("date")
CLOCK = Type("clock")


def quantity(unit: Unit) -> Type:
    return Type("number", unit)


def period_type(period: Period) -> Type:
    return Type("date" if period.dated else "time", period=period)
