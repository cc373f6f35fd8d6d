"""Checks a formula, handing each kind of node to the module that knows it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from engine.graph import calendar, literals
from engine.graph.aggregate_rows import is_aggregate
from engine.graph.aggregates import check_aggregate
from engine.graph.agreement import condition, numeric, of_type, together
from engine.graph.context import Context
from engine.graph.operators import check_operation
from engine.graph.references import check_name
from engine.graph.routes import check_of
from engine.graph.schema import type_of
from engine.graph.scope import FinerError, Scope
from engine.graph.shares import check_share
from engine.model import types
from engine.model.expressions import Cases, Const, Expr, Fail, Op, Round, Worded
from engine.model.faults import Fault, FaultKind
from engine.model.types import Type
from engine.model.units import DOLLARS, PLAIN
from engine.versions.text import Entry
from grammar import syntax
from grammar.problems import did_you_mean, error

BUILT_IN = ("abs", "min", "max", "sum", "count", "any", "all", "average", "rank", "share")


def check(context: Context, node: syntax.Node, scope: Scope, expected: Type | None) -> Expr:
    match node:
        case syntax.Name():
            return check_name(context, node, scope, expected)
        case syntax.This(name=name):
            if not scope.outer:
                raise error("`this` has a meaning only inside an aggregate", node.span)
            own, moment = context.check(name, scope.outer), scope.outer.moment
            return calendar.on_its_day(moment, own) if moment else own
        case syntax.Operation():
            return check_operation(context, node, scope)
        case syntax.Of():
            return check_of(context, node, scope)
        case syntax.Cases():
            return _cases(context, node, scope, expected)
        case syntax.Call():
            return _call(context, node, scope, expected)
        case syntax.Rounded(operand=operand, rounding=rounding):
            value = context.check(operand, scope, expected)
            _refuse_unclear_step(node, value)
            return rounded(context, value, rounding)
    return literals.literal(context.schema, node, expected)


def rounded(
    context: Context, value: Expr, rounding: syntax.Rounding, kind: Type | None = None
) -> Round:
    kind = kind or value.type
    return Round(kind, value, literals.step(context.schema, rounding, kind), rounding.mode)


def _refuse_unclear_step(node: syntax.Rounded, value: Expr) -> None:
    """A formula has no unit of its own: `1 kW * 1 h` is as much 0.001 MWh as 1 kWh."""
    step, unit = node.rounding.step, value.type.unit
    bare = isinstance(step, syntax.Amount) and not step.unit
    if bare and unit not in (PLAIN, DOLLARS) and not isinstance(node.operand, syntax.Name):
        help = f"give it one, as in `{literals.with_unit(step.span.text, value.type)}`"
        raise error("it is not clear which unit this step is in", step.span, help)


def _cases(context: Context, node: syntax.Cases, scope: Scope, expected: Type | None) -> Expr:
    tests = [condition(context, test, scope) for test, _ in node.cases]
    written = [value for _, value in node.cases] + ([node.otherwise] if node.otherwise else [])
    complaint = "one case gives {first} and another {other}"
    values, kind = together(context, written, scope, complaint, expected)
    uncovered = Fail(kind, Fault(FaultKind.NO_CASE, context.entry.name))
    otherwise = values.pop() if node.otherwise else uncovered
    return Cases(kind, tuple(zip(tests, values, strict=True)), otherwise)


def _call(context: Context, call: syntax.Call, scope: Scope, expected: Type | None) -> Expr:
    name = call.function.text
    if name == "share":
        return check_share(context, call, scope)
    if name == "rank":
        return _rank(context, call, scope)
    if is_aggregate(call):
        return check_aggregate(context, call, scope)
    for phrase in call.modifiers.values():
        raise error(f"`{phrase.keyword}` belongs in an aggregate, such as `sum`", phrase.span)
    if name in ("min", "max"):
        complaint = f"cannot take the {name} of {{first}} and {{other}}"
        values, kind = together(context, call.arguments, scope, complaint)
        if not kind.ordered:
            raise error(f"{kind} has no order", call.span)
        return Op(kind, name, tuple(values))
    if name == "abs":
        _count_arguments(call, 1)
        value = numeric(context, call.arguments[0], scope, "`abs`")
        return Op(types.quantity(value.type.unit), "abs", (value,))
    text = context.definitions.text
    if not (function := text.entries.get(name)) or function.kind != "function":
        functions = [entry.name for entry in text.of_kind("function")]
        help = did_you_mean(name, [*BUILT_IN, *functions])
        help = {
            "round": "write `(VALUE rounded to 0.01)`",
            "avg": "write `average`",
            "if": "write `when ... then ... otherwise ...`",
        }.get(name.lower(), help)
        raise error(f"`{name}` is not a function", call.function.span, help)
    return _apply(context, function, call, scope)


def _rank(context: Context, call: syntax.Call, scope: Scope) -> Expr:
    """One more than the number of rows ahead, so that ties share a rank."""
    if call.arguments or not any(word.startswith("ahead") for word in call.modifiers):
        raise error("a rank is written `rank(across KEY ahead by lowest VALUE)`", call.span)
    counting = replace(call, function=replace(call.function, text="count"))
    return calendar.plus(check_aggregate(context, counting, scope), 1)


def _apply(context: Context, function: Entry, call: syntax.Call, scope: Scope) -> Expr:
    written = function.syntax
    assert written.type and written.body
    _count_arguments(call, len(written.formals))
    if function.name in context.calling:
        path = " -> ".join([*context.calling, function.name])
        raise error(f"`{function.name}` depends on itself: {path}", call.span)
    arguments = {
        name.text: of_type(context, node, scope, type_of(context.schema, kind), name.text)
        for (name, kind), node in zip(written.formals, call.arguments, strict=True)
    }
    kind = type_of(context.schema, written.type)
    context.calling.append(function.name)
    body = of_type(context, written.body, replace(scope, arguments=arguments), kind, function.name)
    context.calling.pop()
    template = f"{function.name}({', '.join(f'{{{index}}}' for index in range(len(arguments)))})"
    return Worded(kind, template, tuple(arguments.values()), body)


def check_function(context: Context) -> None:
    """A function that nothing calls is checked too, unless it reads the caller's keys."""
    written = context.entry.syntax
    assert written.type and written.body
    arguments: dict[str, Expr] = {}
    for name, kind in written.formals:
        if name.text in arguments:
            raise error(f"`{name.text}` is listed twice", name.span)
        arguments[name.text] = Const(type_of(context.schema, kind), 0)
    context.calling.append(context.entry.name)
    scope, result = (
        replace(context.home, arguments=arguments),
        type_of(context.schema, written.type),
    )
    with suppress(FinerError):
        of_type(context, written.body, scope, result, context.entry.name)


def _count_arguments(call: syntax.Call, wanted: int) -> None:
    if len(call.arguments) != wanted:
        values = f"{wanted} value{'s' * (wanted != 1)}"
        raise error(f"`{call.function.text}` takes {values}, not {len(call.arguments)}", call.span)
