"""Gives literals their values."""

from __future__ import annotations

from fractions import Fraction

from engine.model import types
from engine.model.expressions import Const
from engine.model.schema import Schema
from engine.model.times import UnreadableError, read_date, read_time
from engine.model.types import Type
from engine.model.units import PLAIN
from grammar import syntax
from grammar.problems import did_you_mean, error, listing

TRUTHS = {"yes": True, "no": False}


def literal(schema: Schema, node: syntax.Node, expected: Type | None = None) -> Const:
    """`expected` settles what a bare word, a bare zero or a date alone stands for."""
    kind = expected.kind if expected else None
    match node:
        case syntax.Amount(number=number, unit=None) if (
            expected and kind == "number" and not number
        ):
            return Const(expected, number)
        case syntax.Amount(number=number, unit=text):
            unit = schema.units.parse(text, node.span) if text else PLAIN
            return Const(types.quantity(unit), number * unit.scale)
        case syntax.Clock(minutes=minutes):
            return Const(types.CLOCK, minutes * 60)
        case syntax.Moment(text=text):
            try:
                if len(text) > len("2024-01-01") or kind == "time":
                    return Const(types.TIME, read_time(text, schema.calendar))
                return Const(types.DATE, read_date(text))
            except UnreadableError as bad:
                raise error(f"`{text}` {bad.reason}", node.span, bad.help) from None
        case syntax.Name(text=text) | syntax.String(text=text) if expected and kind == "choice":
            if text not in expected.choices:
                help = did_you_mean(text, expected.choices)
                raise error(f"`{text}` is not {expected}", node.span, help)
            return Const(Type("choice", choices=(text,)), text)
        case syntax.Name(text=text) if text in TRUTHS:
            return Const(types.YES_NO, TRUTHS[text])
        case syntax.Name(text=text) | syntax.String(text=text) if expected and expected.textual:
            return Const(expected, text)
        case syntax.String(text=text):
            return Const(types.TEXT, text)
    wanted = f"this must be {listing(TRUTHS, 'or')}" if kind == "yes/no" else None
    help = wanted or "write a number, a date, yes or no, or text in quotes"
    raise error(f"`{node.span.text}` is not a value here", node.span, help)


def typed_literal(schema: Schema, node: syntax.Node, wanted: Type, subject: str) -> Const:
    found = literal(schema, node, wanted)
    if not assignable(found.type, wanted):
        bare = isinstance(node, syntax.Amount) and not node.unit
        fixes = {
            "number": f"add the unit: `{with_unit(node.span.text, wanted)}`",
            "entity": "put the name in double quotes",
        }
        raise error(
            f"{subject} is {wanted.describe()}, but this is {found.type.describe()}",
            node.span,
            fixes.get(wanted.kind) if bare else None,
        )
    return Const(wanted, found.value)


def step(schema: Schema, rounding: syntax.Rounding, rounded: Type) -> Fraction:
    """A bare step is in the unit of what is rounded."""
    if rounded.kind != "number":
        raise error(f"only a number can be rounded, not {rounded}", rounding.span)
    written = rounding.step
    if isinstance(written, syntax.Amount) and not written.unit:
        size = written.number * rounded.unit.scale
    else:
        size = Fraction(typed_literal(schema, written, rounded, "what is rounded").value)
    if size <= 0:
        raise error("a rounding step must be above zero", written.span)
    return size


def assignable(found: Type, wanted: Type) -> bool:
    if wanted.kind == "text":
        return found.textual
    if found.kind != wanted.kind:
        return False
    if found.kind == "entity":
        return found.key == wanted.key
    return found.unit.dimension == wanted.unit.dimension and {*found.choices} <= {*wanted.choices}


def with_unit(number: str, wanted: Type) -> str:
    unit = wanted.unit.name
    if unit.startswith("$"):
        return f"${number}{unit[1:]}"
    return f"{number}{unit}" if unit == "%" else f"{number} {unit}".strip()
