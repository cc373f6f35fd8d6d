"""Writes values as they stand in files and in error messages."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from engine.model.periods import Calendar, to_date
from engine.model.rounding import decimal_places, fixed_point
from engine.model.schema import DEFAULT_PLACES, Schema
from engine.model.types import Type, Value


def plain_text(value: Value, kind: Type, calendar: Calendar, places: int = 0) -> str:
    """For a file: a number is in the type's unit, with at least `places` decimal places."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    match kind.kind:
        case "time":
            return calendar.local(value).isoformat()
        case "date":
            return to_date(int(value)).isoformat()
        case "clock":
            minutes, seconds = divmod(int(value), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    number = value / kind.unit.scale
    needed = decimal_places(number)
    return fixed_point(number, DEFAULT_PLACES if needed is None else max(needed, places))


def exact_text(value: Value, kind: Type, calendar: Calendar, places: int = 0) -> str:
    """As `plain_text`, but a number that no decimal holds is a fraction, such as `5/6`."""
    if (
        kind.kind == "number"
        and decimal_places(number := Fraction(value) / kind.unit.scale) is None
    ):
        return str(number)
    return plain_text(value, kind, calendar, places)


def with_unit(value: Value, kind: Type, calendar: Calendar) -> str:
    """As it would be written in a rule."""
    unit = kind.unit.name
    text = exact_text(value, kind, calendar, 2 if unit == "$" else 0)
    if unit.startswith("$") and "/" not in text:
        return f"{'-' * text.startswith('-')}${text.lstrip('-')}{unit[1:]}"
    return f"{text}{unit}" if unit == "%" else f"{text} {unit}".strip()


def key_text(schema: Schema, keys: Sequence[str], values: Sequence[Value]) -> str:
    pairs = zip(keys, values, strict=True)
    return ", ".join(f"{k} {plain_text(v, schema.keys[k].type, schema.calendar)}" for k, v in pairs)
