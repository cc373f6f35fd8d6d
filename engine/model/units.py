"""Units and dimensions. Quantities are held in base units: $, MW, hours and declared ones."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from grammar.problems import Span, did_you_mean, error

Dimension = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Unit:
    name: str
    scale: Fraction = Fraction(1)
    dimension: Dimension = ()


PLAIN = Unit("")
PERCENT = Unit("%", Fraction(1, 100))
DOLLARS = Unit("$", Fraction(1), (("$", 1),))
HOURS = Unit("h", Fraction(1), (("h", 1),))
MINUTES = Unit("min", Fraction(1, 60), HOURS.dimension)
# A day is no fixed number of hours and a month no fixed number of days, so none converts.
DAYS = Unit("days", Fraction(1), (("days", 1),))
MONTHS = Unit("months", Fraction(1), (("months", 1),))
POWER: Dimension = (("MW", 1),)
ENERGY: Dimension = (("MW", 1), ("h", 1))

_NOUNS = {
    (): "a plain number",
    POWER: "power",
    ENERGY: "energy",
    DOLLARS.dimension: "money",
    HOURS.dimension: "a length of time",
    (("$", 1), ("MW", -1), ("h", -1)): "a price",
}


def combine(left: Dimension, right: Dimension, sign: int = 1) -> Dimension:
    powers = Counter(dict(left))
    powers.update({base: sign * power for base, power in right})
    return tuple(sorted((base, power) for base, power in powers.items() if power))


def base_unit(dimension: Dimension) -> Unit:
    """The unit of scale 1 for a dimension, spelled as an analyst would: `$/MWh`, not `$/MW/h`."""

    def factors(sign: int) -> list[str]:
        bases = [base for base, power in dimension for _ in range(sign * power)]
        while "MW" in bases and "h" in bases:
            bases[bases.index("MW")] = "MWh"
            bases.remove("h")
        return bases

    below = [base.removesuffix("s") if base in ("days", "months") else base for base in factors(-1)]
    name = "/".join(["*".join(factors(1)) or "1" * bool(below), *below])
    return Unit(name, Fraction(1), dimension)


def describe(unit: Unit) -> str:
    noun = _NOUNS.get(unit.dimension)
    if not unit.dimension:
        return _NOUNS[()]
    return f"{noun}, in {unit.name}" if noun else f"in {unit.name}"


class Units:
    """The built-in units and those that a rulebook declares."""

    def __init__(self) -> None:
        self.known = {"%": PERCENT, "$": DOLLARS}
        for prefix, scale in {"": "1e-6", "k": "1e-3", "M": "1", "G": "1e3"}.items():
            self.declare(f"{prefix}W", Fraction(scale), POWER)
            self.declare(f"{prefix}Wh", Fraction(scale), ENERGY)
        for names, scale_of, like in [
            ("cent cents", Fraction(1, 100), DOLLARS),
            ("s second seconds", Fraction(1, 3600), HOURS),
            ("min minute minutes", Fraction(1, 60), HOURS),
            ("h hour hours", Fraction(1), HOURS),
            ("day days", Fraction(1), DAYS),
            ("week weeks", Fraction(7), DAYS),
            ("month months", Fraction(1), MONTHS),
            ("year years", Fraction(12), MONTHS),
        ]:
            for name in names.split():
                self.declare(name, scale_of, like.dimension)

    def declare(self, name: str, scale: Fraction, dimension: Dimension) -> None:
        self.known[name] = Unit(name, scale, dimension)

    def find(self, text: str) -> Unit | None:
        scale, dimension = Fraction(1), PLAIN.dimension
        for operator, name in re.findall(r"([/*]?)([^/*]+)", text):
            if name not in self.known:
                return None
            sign = -1 if operator == "/" else 1
            scale *= self.known[name].scale ** sign
            dimension = combine(dimension, self.known[name].dimension, sign)
        return Unit(text, scale, dimension)

    def parse(self, text: str, span: Span) -> Unit:
        if unit := self.find(text):
            return unit
        first, *rest = re.split("[/*]", text)
        unknown = next(name for name in (first, *rest) if name not in self.known)
        help = did_you_mean(unknown, self.known) or (
            "to multiply or divide by a value, put spaces around the sign"
            if unknown != first
            else f"if an operator is not missing before it, declare it: `unit {unknown}`"
        )
        help = "write a time of day as 16:00" if unknown.lower() in ("am", "pm") else help
        raise error(f"`{unknown}` is not a unit", span, help)
