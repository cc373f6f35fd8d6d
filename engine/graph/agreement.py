"""Checks that values agree in type and unit, and knows which of them are quotients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from engine.graph.context import Context
from engine.graph.literals import assignable, with_unit
from engine.graph.scope import Scope
from engine.model import types, units
from engine.model.expressions import (
    Aggregate,
    AsOf,
    Cases,
    Const,
    Expr,
    HasRow,
    Key,
    Lookup,
    Op,
    Ref,
    Worded,
)
from engine.model.types import Type
from engine.model.walk import descendants
from grammar import syntax
from grammar.problems import Span, TariffError, error


def condition(context: Context, node: syntax.Node, scope: Scope) -> Expr:
    found = context.check(node, scope, types.YES_NO)
    if found.type.kind != "yes/no":
        help = f"compare it with something, or write `{node.span.text} is present`"
        raise error("a condition must be yes or no", node.span, help, label=this_is(found))
    return found


def numeric(context: Context, node: syntax.Node, scope: Scope, purpose: str) -> Expr:
    found = context.check(node, scope)
    if found.type.kind != "number":
        raise error(f"{purpose} needs a number", node.span, label=this_is(found))
    return found


def of_type(context: Context, node: syntax.Node, scope: Scope, wanted: Type, name: str) -> Expr:
    found = context.check(node, scope, wanted)
    if not assignable(found.type, wanted):
        message = f"`{name}` is declared as {wanted}, but this gives {found.type}"
        raise mismatch(message, node.span, found, wanted)
    return found


def together(
    context: Context,
    nodes: Sequence[syntax.Node],
    scope: Scope,
    complaint: str,
    expected: Type | None = None,
) -> tuple[list[Expr], Type]:
    """Values of one type. `complaint` may name the `{first}` type and the `{other}`."""
    found: dict[int, Expr] = {}
    shared: Type | None = None
    for index in sorted(range(len(nodes)), key=lambda i: _takes_its_type(context, nodes[i], scope)):
        value = found[index] = context.check(nodes[index], scope, expected or shared)
        if shared and not common_type(shared, value.type):
            message = complaint.format(first=shared, other=value.type)
            raise mismatch(message, nodes[index].span, value, shared)
        shared = common_type(shared, value.type) if shared else value.type
    assert shared
    return [found[index] for index in range(len(nodes))], shared


def common_type(left: Type, right: Type) -> Type | None:
    if left == right:
        return left
    if left.kind == right.kind == "choice":
        return Type("choice", choices=tuple(dict.fromkeys(left.choices + right.choices)))
    if assignable(right, left):
        return replace(left, key=None, period=None)
    return right if right.kind == "text" and left.textual else None


def mismatch(message: str, span: Span, found: Expr, wanted: Type) -> TariffError:
    help = None
    if found.type.kind == wanted.kind == "number":
        factor = units.combine(wanted.unit.dimension, found.type.unit.dimension, -1)
        if isinstance(found, Const) and not found.type.unit.name:
            help = f"add the unit: `{with_unit(span.text, wanted)}`"
        elif factor == units.HOURS.dimension:
            help = f"multiply by a length of time, as in `{span.text} * 15 min`"
        elif factor == (("h", -1),):
            help = f"divide by a length of time, as in `{span.text} / 15 min`"
        elif factor in (units.DAYS.dimension, units.MONTHS.dimension):
            help = f"multiply by `1 {factor[0][0][:-1]}`, or by `days of month`"
        elif factor == (("days", 1), ("h", -1)):
            help = "a day is no fixed number of hours: for a number of days, write `days of month`"
        else:
            help = f"a factor in {units.base_unit(factor).name} is missing"
    elif wanted.kind == "time" and found.type.kind in ("clock", "number"):
        help = "compare times of day, as in `time of hour >= 16:00`"
    elif {found.type.kind, wanted.kind} == {"time", "date"}:
        help = "write `day of` a time to get its date, or `start of` a date to get a time"
    return error(message, span, help, label=this_is(found))


def this_is(value: Expr) -> str:
    return f"this is {value.type.describe()}"


def is_constant(context: Context, value: Expr) -> bool:
    """Whether the text alone settles a value."""
    return not any(
        isinstance(node, Key | Lookup | HasRow | Aggregate | AsOf)
        or (
            isinstance(node, Ref)
            and not context.definitions.rule(node.name, context.entry.span).constant
        )
        for node in descendants(value)
    )


def is_quotient(context: Context, value: Expr) -> bool:
    """Whether a value involves division by data, and so may have no decimal form at all."""
    match value:
        case Op(operator="/", operands=(_, divisor)) if not is_constant(context, divisor):
            return True
        case Op(operator="+" | "-" | "*" | "/" | "negative" | "abs" | "min" | "max"):
            return any(is_quotient(context, operand) for operand in value.operands)
        case Cases(cases=cases, otherwise=otherwise):
            return any(is_quotient(context, each) for each in [otherwise, *(v for _, v in cases)])
        case Worded(meaning=inner) | AsOf(operand=inner):
            return is_quotient(context, inner)
    return isinstance(value, Aggregate) and value.function == "average"


def refuse_quotient(context: Context, value: Expr, node: syntax.Node, use: str) -> None:
    if is_quotient(context, value):
        raise error(
            f"a quotient must be rounded before it is {use}",
            node.span,
            f"say how finely: `({node.span.text} rounded to {with_unit('0.000001', value.type)})`",
            label="this divides by data",
        )


def _takes_its_type(context: Context, node: syntax.Node, scope: Scope) -> bool:
    match node:
        case syntax.Amount(number=number, unit=None):
            return not number
        case syntax.Name(text=text):
            return not context.defines(text, scope)
    return isinstance(node, syntax.String | syntax.Moment)
