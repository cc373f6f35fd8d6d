"""Checks `X of Y`: a value at another key, or a fact about a time."""

from __future__ import annotations

from dataclasses import replace

from engine.graph import calendar, references
from engine.graph.agreement import this_is
from engine.graph.context import Context
from engine.graph.scope import FinerError, Scope
from engine.model import types, units
from engine.model.expressions import Const, Expr, Op, Worded
from engine.model.periods import DAY, WEEKDAYS
from engine.model.walk import descendants
from grammar import syntax
from grammar.problems import did_you_mean, error
from grammar.syntax import Name, Phrase

MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip

_TIME_FACTS = ("start", "end", "length", "days", "time", "weekday", "month_name")


def check_of(context: Context, node: syntax.Of, scope: Scope) -> Expr:
    subject, route = node.subject, node.route
    if isinstance(subject, Name) and isinstance(route, Name) and not node.step:
        table = context.schema.tables.get(route.text)
        if table and subject.text in table.inputs and not context.defines(route.text, scope):
            return references.input_value([table.inputs[subject.text]], scope, subject.span)
    if isinstance(route, syntax.String):
        return _at_name(context, node, route, scope)
    key = _stepped(context, node, scope) if node.step else _key(context, node, scope)
    if key.type.kind in ("time", "date"):
        if isinstance(subject, Name) and (fact := _time_fact(context, subject, key)):
            return Worded(fact.type, f"{subject.text} of {{0}}", (key,), fact)
        key = calendar.on_its_day(scope.moment, key) if scope.moment else key
        value = calendar.on_its_day(key, context.check(subject, replace(scope, moments=(key,))))
    else:
        value = _at_key(context, node, key, scope)
    if not any(part is key for part in descendants(value)):
        raise error(
            f"`{subject.span.text}` does not depend on `{route.span.text}`",
            node.span,
            f"drop `of {route.span.text}`, or check the keys of `{subject.span.text}`",
        )
    return value


def _at_name(context: Context, node: syntax.Of, name: syntax.String, scope: Scope) -> Expr:
    """`price of "HUB"`: the name stands for the subject's one key that is a name."""
    schema = context.schema
    named = {
        key for key in _keys_of(context, node.subject) if schema.keys[key].type.kind == "entity"
    }
    if len(named) != 1:
        help = "before `of`, put an input or a rule that has one key besides its period"
        raise error(f"it is not clear what {name.span.text} is the name of", name.span, help)
    key = named.pop()
    return context.check(node.subject, scope.with_key(key, Const(schema.keys[key].type, name.text)))


def _keys_of(context: Context, subject: syntax.Node) -> set[str]:
    schema, written = context.schema, subject.span.text
    entry = context.definitions.text.entries.get(written)
    tables = [schema.tables[each.table] for each in schema.inputs_named(written)]
    keys = [key.text for key in entry.syntax.keys] if entry else [k for t in tables for k in t.keys]
    return schema.keys.keys() & keys


def _at_key(context: Context, node: syntax.Of, key: Expr, scope: Scope) -> Expr:
    named = node.route.text if isinstance(node.route, Name) else ""
    name = named if node.step else key.type.key
    if not name:
        help = "after `of` comes a link, a key or a time"
        raise error(
            f"`{node.route.span.text}` is not a key", node.route.span, help, label=this_is(key)
        )
    focused = replace(scope.with_key(name, key), focus=name, forced=False)
    value = context.check(node.subject, focused)
    if any(part is key for part in descendants(value)):
        return value
    return context.check(node.subject, replace(focused, forced=True))


def _key(context: Context, node: syntax.Of, scope: Scope) -> Expr:
    """A bare choice, as in `price of spinning`, stands for the key that has it."""
    route = node.route
    if isinstance(route, Name):
        owners = {k.type for k in context.schema.keys.values() if route.text in k.type.choices}
        if len(owners) > 1:
            owners &= {context.schema.keys[key].type for key in _keys_of(context, node.subject)}
        if len(owners) == 1 and not context.defines(route.text, scope):
            return Const(owners.pop(), route.text)
    return context.check(route, scope)


def _stepped(context: Context, node: syntax.Of, scope: Scope) -> Expr:
    name = node.route
    assert isinstance(name, Name)
    if not (key := context.schema.keys.get(name.text)):
        help = did_you_mean(name.text, context.schema.keys)
        raise error(f"`{name.text}` is not a key or a period", name.span, help)
    if key.type.kind == "number":
        found = _neighbour(context, node, name, scope)
    elif not key.type.period:
        help = f"declare `key {name.text}: number`"
        raise error(f"`{name.text}` has no order", name.span, help)
    elif node.step in ("previous", "next"):
        found = calendar.shifted(context.check(name, scope), 1 if node.step == "next" else -1)
    elif not scope.moment or not key.type.period.fits_in(calendar.grain(scope.moment)):
        raise error(
            f"there is no longer period here to take the {node.step} `{name.text}` of", name.span
        )
    elif node.step == "first":
        found = calendar.period_of(scope.moment, key.type.period)
    else:
        found = calendar.shifted(
            calendar.period_of(calendar.shifted(scope.moment, 1), key.type.period), -1
        )
    return Worded(key.type, f"{node.step} {name.text}", (), found)


def _neighbour(context: Context, node: syntax.Of, key: Name, scope: Scope) -> Expr:
    """The previous, next, first or last value of a numbered key among the subject's rows."""
    phrases = [Phrase(node.span, "rows of", (node.subject,))]
    try:
        context.check(key, scope)
        phrases.append(Phrase(key.span, "across", (key,)))
    except FinerError:
        if node.step in ("previous", "next"):
            raise
    if node.step in ("previous", "next"):
        order = "lowest" if node.step == "previous" else "highest"
        phrases.append(Phrase(key.span, f"ahead by {order}", (key,)))
    function = Name(node.span, "max" if node.step in ("previous", "last") else "min")
    call = syntax.Call(node.span, function, (key,), {each.keyword: each for each in phrases})
    return context.check(call, scope)


def _time_fact(context: Context, subject: Name, moment: Expr) -> Expr | None:
    key = context.schema.keys.get(subject.text)
    if key and key.type.period:
        return calendar.period_of(moment, key.type.period)
    if subject.text not in _TIME_FACTS:
        return None
    if subject.text in ("end", "length") and moment.type == types.TIME:
        help = f"name the period: `{subject.text} of hour of ...`"
        raise error(f"a single time has no {subject.text}", subject.span, help)
    start, day = calendar.start_of(moment), calendar.period_of(moment, DAY)
    match subject.text:
        case "start":
            return Op(types.TIME, "+", (start, calendar.number(0)))
        case "end":
            return Op(types.TIME, "+", (calendar.end_of(moment), calendar.number(0)))
        case "length" if seconds := calendar.grain(moment).seconds:
            return Const(types.quantity(units.MINUTES), units.MINUTES.scale * seconds / 60)
        case "length":
            apart = Op(types.NUMBER, "-", (calendar.end_of(moment), start))
            return Op(types.quantity(units.HOURS), "/", (apart, calendar.number(3600)))
        case "days" if not calendar.grain(moment).dated:
            raise error("only a day, a month or a year has a number of days", subject.span)
        case "days":
            return Op(types.quantity(units.DAYS), "-", (calendar.shifted(moment, 1), moment))
        case "time":
            return Op(types.CLOCK, "clock", (start,))
        case "weekday":  # 1 January 1970 was a Thursday.
            return calendar.cyclic_name(calendar.plus(day, 3), WEEKDAYS)
    return calendar.cyclic_name(calendar.month_number(day), MONTH_NAMES)
