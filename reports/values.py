"""Values and keys as a reader would write them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from engine.model.periods import Period, to_date
from engine.model.rounding import decimal_places, fixed_point
from engine.model.schema import DEFAULT_PLACES, Schema
from engine.model.types import Type, Value
from engine.model.writing import plain_text


@dataclass(frozen=True)
class Wording:
    schema: Schema

    def value(self, value: Value | None, kind: Type) -> str:
        """Such as `$1,234.50`, `0.833333 MWh` or `23:00-23:15 PDT on 31 July 2024`."""
        if value is None:
            return "absent"
        if kind.kind == "number":
            return amount(Fraction(value), kind)
        if kind.period:
            return self.period(kind.period, int(value))
        if kind.kind == "time":
            local = self.schema.calendar.local(Fraction(value))
            clock = local.time().isoformat().removesuffix(":00")
            return f"{clock} {local:%Z} on {day(self.schema.calendar.day_of(Fraction(value)))}"
        return (
            day(int(value))
            if kind.kind == "date"
            else plain_text(value, kind, self.schema.calendar)
        )

    def period(self, period: Period, key: int) -> str:
        if period.dated:
            return {0: day(key), 1: f"{to_date(key):%B %Y}"}.get(
                period.months, f"{to_date(key):%Y}"
            )
        calendar = self.schema.calendar
        start, end = map(calendar.local, calendar.span(period, key))
        zone = f" {start:%Z}" if start.tzname() != end.tzname() else ""
        return f"{start:%H:%M}{zone}-{end:%H:%M %Z} on {day(calendar.day_of(key))}"

    def key(self, keys: Sequence[str], values: Sequence[Value]) -> list[str]:
        return [self.value(v, self.schema.keys[k].type) for k, v in zip(keys, values, strict=True)]


def day(number: int) -> str:
    return f"{to_date(number).day} {to_date(number):%B %Y}"


def amount(value: Fraction, kind: Type) -> str:
    """A number that no decimal holds is cut to six places."""
    unit, number = kind.unit.name, value / kind.unit.scale
    needed = decimal_places(number)
    places = DEFAULT_PLACES if needed is None else max(needed, 2 * unit.startswith("$"))
    whole, point, part = fixed_point(abs(number), places).partition(".")
    digits = f"{whole if kind.key else f'{int(whole):,}'}{point}{part}"
    sign = "-" * (number < 0)
    if unit.startswith("$"):
        return f"{sign}${digits}{unit[1:]}"
    return f"{sign}{digits}%" if unit == "%" else f"{sign}{digits} {unit}".strip()


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
