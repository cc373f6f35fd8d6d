"""Rounding a fraction to a step."""

import math
from collections.abc import Collection
from fractions import Fraction

HALF_AWAY = "half away"


def round_to(value: Fraction | int, step: Fraction, mode: str = HALF_AWAY) -> Fraction:
    steps = value / step
    match mode:
        case "down":
            whole = math.floor(steps)
        case "up":
            whole = math.ceil(steps)
        case "toward zero":
            whole = math.trunc(steps)
        case "half even":
            whole = round(steps)
        case _:
            whole = math.trunc(steps + Fraction(1 if steps > 0 else -1, 2))
    return whole * step


def common_step(steps: Collection[Fraction | int]) -> Fraction:
    """The largest step of which each is a whole multiple; 1 if all are zero."""
    top = math.gcd(*(step.numerator for step in steps))
    return Fraction(top or 1, math.lcm(*(step.denominator for step in steps)))


def decimal_places(value: Fraction | int) -> int | None:
    """How many decimal places hold a value exactly, or None if no number of them does."""
    rest, counts = value.denominator, []
    for prime in (2, 5):
        counts.append(0)
        while rest % prime == 0:
            rest //= prime
            counts[-1] += 1
    return max(counts) if rest == 1 else None


def fixed_point(value: Fraction | int, places: int) -> str:
    scaled = int(round_to(value * 10**places, Fraction(1)))
    whole, part = divmod(abs(scaled), 10**places)
    return f"{'-' * (scaled < 0)}{whole}" + (f".{part:0{places}}" if places else "")
