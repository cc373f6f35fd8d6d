"""Resolves names, and the keys at which each is read."""

from __future__ import annotations

from engine.graph import calendar
from engine.graph.context import Context
from engine.graph.literals import TRUTHS, literal
from engine.graph.rules import Rule
from engine.graph.scope import Finer, FinerError, Route, Scope
from engine.model.expressions import (
    Expr,
    Fail,
    HasRow,
    Key,
    Ref,
    Rows,
    RuleRows,
    TableRows,
)
from engine.model.faults import Fault, FaultKind
from engine.model.schema import Input, Schema
from engine.model.types import YES_NO, Type
from grammar import syntax
from grammar.problems import Problem, Span, TariffError, did_you_mean, error, listing
from grammar.syntax import Name


def check_name(context: Context, name: Name, scope: Scope, expected: Type | None) -> Expr:
    text = name.text
    if text in scope.arguments:
        return scope.arguments[text]
    if expected and text in expected.choices:
        _refuse_double_meaning(context, name)
        return literal(context.schema, name, expected)
    inputs = context.schema.inputs_named(text)
    entry = context.definitions.text.entries.get(text)
    if entry and entry.kind == "function":
        raise error(f"`{text}` is a function", name.span, f"give it values: `{text}(...)`")
    if entry:
        return reference(context, context.definitions.rule(text, name.span), scope, name.span)
    if text in context.schema.keys and (not inputs or text in scope.keys):
        if found := scope.route(text, name.span):
            return found.value
        raise _finer(scope, name.span, text, [(text,)], [])
    if inputs:
        return input_value(inputs, scope, name.span)
    if text == "absent" and expected:
        return Fail(expected, Fault(FaultKind.ABSENT, context.entry.name))
    if text in TRUTHS or (expected and expected.choices):
        return literal(context.schema, name, expected)
    raise _unknown(context, name, scope, expected)


def reference(context: Context, rule: Rule, scope: Scope, span: Span) -> Expr:
    rows = RuleRows(rule.keys, rule.id) if rule.rows else None
    keys = _all_keys(scope, span, rule.name, rule.keys, rows)
    own = [key for key in keys if isinstance(key, Key) and key.variable in context.keys]
    if rule.rows and rule.keys and len(own) == len(keys) and {*rule.keys} == {*context.keys}:
        context.row_sources.append(RuleRows(rule.keys, rule.id))
    return at_keys(context.schema, rule, keys)


def at_keys(schema: Schema, rule: Rule, keys: tuple[Expr, ...]) -> Expr:
    value = Ref(rule.type, rule.id, keys)
    period = schema.period_among(rule.keys)
    if period and period.months:
        return calendar.over_its_period(keys[rule.keys.index(period.name)], value, rule.in_force_at)
    return value


def input_value(inputs: list[Input], scope: Scope, span: Span) -> Expr:
    """Of several inputs with one name, the one that is nearest."""
    inputs = [each for each in inputs if each.table == scope.table] or inputs
    found = scope.nearest(inputs, span)
    if len(found) > 1:
        options = listing((route.label for route in found), "or")
        raise error(f"`{inputs[0].name}` is in more than one table", span, f"write {options}")
    if found:
        return found[0].value
    tables = [scope.schema.tables[each.table] for each in inputs]
    finer = [
        Finer(
            t.name, t.keys, TableRows(t.keys, t.name), _known(scope, span, t.keys), not t.required
        )
        for t in tables
    ]
    raise _finer(scope, span, inputs[0].name, [table.keys for table in tables], finer)


def row_of_table(context: Context, node: syntax.Node, scope: Scope) -> Expr | None:
    """`meter is present`, where the name is that of a table and of no value."""
    if not isinstance(node, Name) or context.defines(node.text, scope):
        return None
    if not (table := context.schema.tables.get(node.text)):
        return None
    rows = TableRows(table.keys, table.name)
    return HasRow(YES_NO, table.name, _all_keys(scope, node.span, table.name, table.keys, rows))


def rows_named(context: Context, name: Name) -> Rows:
    if table := context.schema.tables.get(name.text):
        return TableRows(table.keys, table.name)
    text = context.definitions.text
    if not any(entry.kind == "rule" for entry in text.named(name.text)):
        rules = [entry.name for entry in text.of_kind("rule")]
        help = did_you_mean(name.text, [*context.schema.tables, *rules])
        if name.text in context.schema.keys:
            help = f"for all of them, write `over each {name.text}` or `for every {name.text}`"
        raise error(f"there is no table or rule `{name.text}`", name.span, help)
    rule = context.definitions.rule(name.text, name.span)
    if not rule.rows:
        raise no_rows(rule, name.span)
    return RuleRows(rule.keys, rule.id)


def no_rows(rule: Rule, span: Span | None) -> TariffError:
    every = f"for every {', '.join(rule.keys)}"
    help = f"give `{rule.name}` its rows with `for each row of TABLE` or `{every}`"
    return error(f"it is not clear which rows `{rule.name}` has", span, help)


def _all_keys(
    scope: Scope, span: Span, name: str, keys: tuple[str, ...], rows: Rows | None
) -> tuple[Expr, ...]:
    known = _known(scope, span, keys)
    if len(known) < len(keys):
        raise _finer(scope, span, name, [keys], [Finer(name, keys, rows, known)])
    return tuple(known.values())


def _known(scope: Scope, span: Span, keys: tuple[str, ...]) -> dict[str, Expr]:
    routes: dict[str, Route | None] = {key: scope.route(key, span) for key in keys}
    return {key: route.value for key, route in routes.items() if route}


def _finer(
    scope: Scope, span: Span, name: str, grains: list[tuple[str, ...]], values: list[Finer]
) -> FinerError:
    unknown = [key for key in grains[0] if not scope.route(key, span)]
    problem = Problem(
        f"`{name}` has a value for each {listing(unknown)}, and here there is no single one",
        span,
        f"combine them, as in `sum({name})`, or add {listing(unknown)} after `per`",
        label=f"this is per {', '.join(grains[0])}",
    )
    return FinerError(problem, values)


def _refuse_double_meaning(context: Context, name: Name) -> None:
    for entry in context.definitions.text.named(name.text):
        if entry.syntax.type and entry.syntax.type.choices:
            help = f'write "{name.text}" in quotes for the choice, or rename the {entry.kind}'
            raise error(f"`{name.text}` is both a choice and a {entry.kind}", name.span, help)


def _unknown(context: Context, name: Name, scope: Scope, expected: Type | None) -> TariffError:
    entries = context.definitions.text.of_kind("rule", "parameter", "reading", "input")
    known = [*(entry.name for entry in entries), *context.schema.keys, *scope.arguments]
    help = did_you_mean(name.text, known)
    if name.text in context.schema.tables:
        help = f"`{name.text}` is a table: use one of its inputs, or `{name.text} is present`"
    elif name.text.lower() in ("true", "false"):
        help = "write `yes` or `no`"
    elif name.text in ("weekday", "month_name", "time"):
        help = f"say of what, as in `{name.text} of {'hour' if name.text == 'time' else 'day'}`"
    elif context.schema.units.find(name.text):
        help = f"write a unit without spaces, as in `$5/{name.text}`"
    elif any(name.text in each.type.choices for each in context.schema.inputs()):
        help = f"to test for several choices, write `is one of (..., {name.text})`"
    elif expected and expected.textual:
        help = help or f'put a name in quotes: "{name.text}"'
    return error(f"`{name.text}` is not defined", name.span, help)
