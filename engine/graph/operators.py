"""Checks operators and fixed phrases."""

from __future__ import annotations

from fractions import Fraction

from engine.graph import calendar, references
from engine.graph.agreement import condition, mismatch, numeric, this_is, together
from engine.graph.context import Context
from engine.graph.literals import typed_literal
from engine.graph.scope import Scope
from engine.model import types, units
from engine.model.expressions import AsOf, Const, Expr, Logic, Lookup, Op, Present, Worded
from engine.model.types import YES_NO
from grammar import syntax
from grammar.problems import error


def check_operation(context: Context, node: syntax.Operation, scope: Scope) -> Expr:
    operands = node.operands
    match node.operator:
        case "and" | "or":
            parts = tuple(condition(context, each, scope) for each in operands)
            return Logic(YES_NO, node.operator, parts)
        case "not":
            return negation(condition(context, operands[0], scope))
        case "negative":
            value = numeric(context, operands[0], scope, "a minus sign")
            return Op(types.quantity(value.type.unit), "negative", (value,))
        case "+" | "-":
            return _sum(context, node, scope)
        case "*" | "/":
            return _product(context, node, scope)
        case "is present":
            return _presence(context, operands[0], scope)
        case "is absent":
            return negation(_presence(context, operands[0], scope))
        case "is one of":
            return _membership(context, operands, scope)
        case "is not one of":
            return negation(_membership(context, operands, scope))
        case "is between":
            value, low, high = _comparable(context, node, scope)
            _refuse_misleading_range(node, value, low, high)
            limits = (Op(YES_NO, ">=", (value, low)), Op(YES_NO, "<=", (value, high)))
            template = "{0} is between {1} and {2}"
            return Worded(YES_NO, template, (value, low, high), Logic(YES_NO, "and", limits))
        case "within":
            return _within(context, node, scope)
        case "on":
            clock, day = (context.check(each, scope) for each in operands)
            if day.type.kind != "date":
                raise error("`on` needs a date", operands[1].span, label=this_is(day))
            return Worded(types.TIME, "{0} on {1}", (clock, day), calendar.at(day, clock))
        case "all requirements":
            if not context.requirements or scope is not context.home:
                help = "it stands for the requirements of a yes/no rule or of an exemption"
                raise error("`all requirements` has no meaning here", node.span, help)
            return context.requirements
    return Op(YES_NO, node.operator, tuple(_comparable(context, node, scope)))


def negation(value: Expr) -> Expr:
    return Op(YES_NO, "not", (value,))


def _comparable(context: Context, node: syntax.Operation, scope: Scope) -> list[Expr]:
    values, shared = together(context, node.operands, scope, "cannot compare {first} with {other}")
    if node.operator not in ("=", "!=") and not shared.ordered:
        raise error(f"{shared} has no order", node.span, "compare it with `=` or `is one of`")
    if shared.kind == "choice" and not {*values[0].type.choices} & {*values[1].type.choices}:
        raise error("these two have no value in common, so they are never equal", node.span)
    return values


def _refuse_misleading_range(node: syntax.Operation, value: Expr, low: Expr, high: Expr) -> None:
    subject, first, last = (operand.span.text for operand in node.operands)
    backwards = (
        isinstance(low, Const)
        and isinstance(high, Const)
        and Fraction(low.value) > Fraction(high.value)
    )
    if backwards:
        past_midnight = f"to run past midnight, write `{subject} >= {first} or {subject} < {last}`"
        help = past_midnight if value.type.kind == "clock" else "put the lower first"
        raise error(f"nothing lies from {first} up to {last}", node.span, help)
    if (
        value.type.kind == "clock"
        and isinstance(value, Worded)
        and (period := value.parts[0].type.period)
    ):
        message = f"this would take in the whole `{period.name}` that starts at {last}"
        raise error(message, node.span, f"write `{subject} >= {first} and {subject} < {last}`")


def _sum(context: Context, node: syntax.Operation, scope: Scope) -> Expr:
    first, second = node.operands
    left = context.check(first, scope)
    right = context.check(second, scope, left.type if left.type.kind == "number" else None)
    if isinstance(first, syntax.Amount) and right.type.kind == "number":
        left = context.check(first, scope, right.type)
    if left.type.kind == "number" and right.type.measures(left.type.unit):
        return Op(types.quantity(left.type.unit), node.operator, (left, right))
    if (
        left.type.kind == "date"
        and isinstance(right, Const)
        and isinstance(right.value, Fraction)
        and right.value % 1
    ):
        raise error("a date moves by whole days or months", second.span)
    if meaning := _calendar_sum(left, node.operator, right):
        return Worded(meaning.type, f"{{0}} {node.operator} {{1}}", (left, right), meaning)
    verb, link = ("add", "to") if node.operator == "+" else ("subtract", "from")
    message = f"cannot {verb} {right.type} {link} {left.type}"
    if left.type.kind in ("time", "date") and right.type.kind == "number":
        help = "a time takes hours or minutes; a date takes days or months"
        raise error(message, second.span, help, label=this_is(right))
    raise mismatch(message, second.span, right, left.type)


def _calendar_sum(left: Expr, sign: str, right: Expr) -> Expr | None:
    kind = left.type.kind
    if sign == "-" and kind == right.type.kind:
        apart = Op(types.NUMBER, "-", (left, right))
        if kind == "date":
            return Op(types.quantity(units.DAYS), "-", (left, right))
        if kind in ("time", "clock"):
            return Op(types.quantity(units.MINUTES), "/", (apart, calendar.number(3600)))
    shift = right if sign == "+" else Op(right.type, "negative", (right,))
    if kind == "time" and right.type.measures(units.HOURS):
        return calendar.plus(left, Op(types.NUMBER, "*", (shift, calendar.number(3600))))
    if kind == "date" and right.type.measures(units.DAYS):
        return calendar.plus(left, calendar.whole(shift))
    if kind == "date" and right.type.measures(units.MONTHS):
        return calendar.months_later(left, shift)
    return None


def _product(context: Context, node: syntax.Operation, scope: Scope) -> Expr:
    left, right = (numeric(context, each, scope, f"`{node.operator}`") for each in node.operands)
    ours, theirs = left.type.unit, right.type.unit
    dimension = units.combine(ours.dimension, theirs.dimension, 1 if node.operator == "*" else -1)
    kept = (unit for unit in (ours, theirs) if dimension and unit.dimension == dimension)
    unit = next(kept, units.base_unit(dimension))
    return Op(types.quantity(unit), node.operator, (left, right))


def _presence(context: Context, node: syntax.Node, scope: Scope) -> Expr:
    if row := references.row_of_table(context, node, scope):
        return row
    value = context.check(node, scope)
    looked_up = value.operand if isinstance(value, AsOf) else value
    return Present(YES_NO, value, looked_up.input.fault if isinstance(looked_up, Lookup) else None)


def _membership(context: Context, operands: tuple[syntax.Node, ...], scope: Scope) -> Expr:
    value = context.check(operands[0], scope)
    subject = f"`{operands[0].span.text}`"
    if value.type.period and value.type.period.months and operands[1].span.text.isalpha():
        raise error(
            f"{subject} is a date", operands[0].span, "for its name, write `month_name of day`"
        )
    options = (typed_literal(context.schema, each, value.type, subject) for each in operands[1:])
    return Op(YES_NO, "in", (value, *options))


def _within(context: Context, node: syntax.Operation, scope: Scope) -> Expr:
    """No later than the limit. Earlier than the event itself is in time too."""
    event, limit, start = (context.check(each, scope) for each in node.operands)
    deadline = _calendar_sum(start, "+", limit)
    if not deadline or event.type.kind != start.type.kind:
        raise error(
            f"cannot tell whether {event.type} is within {limit.type} after {start.type}",
            node.span,
            "use two times with hours or minutes, or two dates with days or months",
        )
    meaning = Op(YES_NO, "<=", (event, deadline))
    return Worded(YES_NO, "{0} within {1} after {2}", (event, limit, start), meaning)
