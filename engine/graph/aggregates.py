"""Checks aggregates: ties their rows to the rule's keys, then checks what is combined."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from engine.graph import calendar
from engine.graph.aggregate_rows import choose_rows
from engine.graph.agreement import condition, numeric, refuse_quotient, this_is
from engine.graph.context import Context
from engine.graph.schema import keys_of
from engine.graph.scope import AmbiguousError, Scope, scope_of, variables
from engine.graph.windows import ranking_window, time_window
from engine.model import types
from engine.model.expressions import (
    Aggregate,
    Expr,
    Key,
    Match,
    ProjectedRows,
    TableRows,
    Window,
)
from engine.model.types import Type
from engine.model.walk import captured_variables, free_variables
from grammar import syntax
from grammar.problems import error, listing
from grammar.syntax import names_in

_EXCLUSIVE = (
    ("over", "over each"),
    ("so far", "in the last", "ahead by lowest", "ahead by highest"),
)


def check_aggregate(context: Context, call: syntax.Call, scope: Scope) -> Aggregate:
    _check_shape(call)
    base = _released(context, call, scope)
    chosen = choose_rows(context, call, base)
    assert chosen.rows
    row = scope_of(context.schema, chosen.keys, scope.depth + 1)
    ties = _Ties(context, call, scope, base, row)
    ties.by_routes()
    ties.by_keys(chosen.known)
    ties.by_period()
    table = chosen.rows.table if isinstance(chosen.rows, TableRows) else None
    inner = replace(ties.inner_scope(), table=table)
    ties.by_sameness(inner)
    window = ties.window or ranking_window(context, call, inner, scope)

    function = call.function.text.removeprefix("all have the ")
    operand, kind = _operand(context, call, function, inner)
    where, weight = (call.modifiers.get(word) for word in ("where", "weighted by"))
    aggregate = Aggregate(
        kind,
        function,
        chosen.rows,
        variables(chosen.keys, row.depth),
        tuple(replace(match, inner=ties.dated(match.inner)) for match in ties.matches),
        ties.dated(operand),
        ties.dated(condition(context, where.values[0], inner)) if where else None,
        ties.dated(_weight(context, weight.values[0], inner)) if weight else None,
        replace(window, inner=ties.dated(window.inner)) if window else None,
    )
    _refuse_unrelated(call, aggregate, base)
    if scope is context.home:
        _offer_rows(context, aggregate, ties)
    return aggregate


@dataclass
class _Ties:
    """The conditions under which a row belongs to the rule's keys. `bound` is each key's source."""

    context: Context
    call: syntax.Call
    scope: Scope
    base: Scope
    row: Scope
    matches: list[Match] = field(default_factory=list)
    bound: dict[str, Expr] = field(default_factory=dict)
    window: Window | None = None
    rerouted_time: bool = False

    def by_routes(self) -> None:
        by = self.call.modifiers.get("by")
        for node in by.values if by else ():
            route = self.context.check(node, self.row)
            moment = self.base.moment
            if moment and route.type.kind in ("time", "date"):
                period = calendar.grain(moment)
                if not calendar.grain(route).fits_in(period):
                    raise error(f"this is longer than one `{period.name}`", node.span)
                key, route, outer = period.name, calendar.period_of(route, period), moment
                self.rerouted_time = True
            else:
                keys = [k for k, v in self.base.keys.items() if v.type.key == route.type.key]
                keys = [key for key in keys if key not in self.bound]
                if not keys:
                    message = f"`{node.span.text}` leads to none of this rule's keys"
                    raise error(message, node.span, label=this_is(route))
                key, outer = keys[0], self.base.keys[keys[0]]
            self.bound[key] = route
            self.matches.append(Match(route, outer))

    def by_keys(self, known: dict[str, Expr]) -> None:
        for key, outer in (self.base.keys | known).items():
            if key in self.bound or self.context.schema.keys[key].type.period:
                continue
            if key in self.row.keys:
                self.bound[key] = self.row.keys[key]
                self.matches.append(Match(self.row.keys[key], known.get(key, outer), key))
            elif route := self._link_to(key):
                self.bound[key] = route
                self.matches.append(Match(route, outer))

    def _link_to(self, key: str) -> Expr | None:
        row = replace(self.row, moments=self.row.moments + self.base.moments)
        try:
            route = row.route(key, self.call.span)
        except AmbiguousError as several:
            raise error(
                f"these rows reach `{key}` in more than one way: {listing(several.links, 'or')}",
                self.call.span,
                f"name the route inside the brackets, as in `by {several.links[0]}`",
            ) from None
        return route.value if route else None

    def by_period(self) -> None:
        ours, theirs = self.base.moment, self.row.moment
        self.window = time_window(self.context, self.call, theirs, self.scope.moment, self.matches)
        if not ours or not theirs or self.rerouted_time:
            return
        outer, inner = calendar.grain(ours), calendar.grain(theirs)
        if not (inner.fits_in(outer) or outer.fits_in(inner)):
            message = f"`{inner.name}` and `{outer.name}` do not fit one inside the other"
            raise error(message, self.call.span)
        longer = outer if inner.fits_in(outer) else inner
        sides = (calendar.period_of(theirs, longer), calendar.period_of(ours, longer))
        self.matches.append(Match(*sides, inner.name))

    def by_sameness(self, inner: Scope) -> None:
        same = self.call.modifiers.get("with the same")
        for node in same.values if same else ():
            theirs, ours = self.context.check(node, inner), self.context.check(node, self.scope)
            refuse_quotient(self.context, theirs, node, "matched")
            named = self.context.schema.keys.get(node.span.text)
            moment = self.row.moment
            direct = named and named.type.period and moment
            key = calendar.grain(moment).name if direct and moment else None
            self.matches.append(Match(theirs, ours, key))

    def inner_scope(self) -> Scope:
        entities = {k: v for k, v in self.bound.items() if v.type.kind not in ("time", "date")}
        return replace(
            self.row,
            keys=self.base.keys | entities | self.row.keys,
            moments=self.row.moments + self.base.moments,
            arguments=self.scope.arguments,
            outer=self.scope,
        )

    def dated(self, value: Expr) -> Expr:
        """Rows that may lie on other days than the rule's are each read under their own text."""
        ours, theirs = self.base.moment, self.row.moment
        same_day = ours and not calendar.grain(ours).months and not self.rerouted_time
        return value if same_day or not theirs else calendar.on_its_day(theirs, value)


def _check_shape(call: syntax.Call) -> None:
    function = call.function.text
    if len(call.arguments) > 1 or not (call.arguments or function == "count"):
        help = "add values with `+`" if function == "sum" else None
        raise error(f"`{function}` takes one value, which it reads at each row", call.span, help)
    if "weighted by" in call.modifiers and function != "average":
        raise error("only an average or a share is weighted", call.modifiers["weighted by"].span)
    for group in _EXCLUSIVE:
        if len(used := [word for word in group if word in call.modifiers]) > 1:
            raise error(f"{listing(used)} cannot be used together", call.modifiers[used[1]].span)


def _released(context: Context, call: syntax.Call, scope: Scope) -> Scope:
    """The rule's keys without those that the aggregate runs across."""
    across = names_in(call.modifiers.get("across"))
    base = replace(scope, focus=None, forced=False)
    for key, name in zip(keys_of(context.schema, across), across, strict=True):
        if key in base.keys:
            base = replace(base, keys={k: v for k, v in base.keys.items() if k != key})
        elif scope.moment and calendar.grain(scope.moment).name == key:
            base = replace(base, moments=())
        else:
            help = "`across` frees one of the keys after `per`"
            raise error(f"`{key}` is not a key of this rule", name.span, help)
    in_time = "so far" in call.modifiers or "in the last" in call.modifiers
    return replace(base, moments=()) if in_time else base


def _operand(context: Context, call: syntax.Call, function: str, inner: Scope) -> tuple[Expr, Type]:
    if not call.arguments:
        return calendar.number(1), types.NUMBER
    node = call.arguments[0]
    if function in ("any", "all"):
        return condition(context, node, inner), types.YES_NO
    if function == "count":
        return _counted(context, node, inner), types.NUMBER
    if function in ("sum", "average"):
        value = numeric(context, node, inner, f"`{function}`")
        refuse_quotient(context, value, node, "summed")
        return value, types.quantity(value.type.unit)
    value = context.check(node, inner)
    refuse_quotient(context, value, node, "compared between rows")
    if function == "same":
        return value, types.YES_NO
    if not value.type.ordered and value.type.kind != "entity":
        raise error(f"`{function}` needs values with an order", node.span, label=this_is(value))
    return value, value.type


def _counted(context: Context, node: syntax.Node, inner: Scope) -> Expr:
    """`count(metered)` and `count(meter)` count rows; the value is needed only to name them."""
    if isinstance(node, syntax.Name) and node.text in context.schema.tables:
        return calendar.number(1)
    value = context.check(node, inner)
    if value.type.kind == "entity" and not isinstance(value, Key):
        help = f"for the names, write `count(over each {value.type.key})`; for rows, `count(TABLE)`"
        raise error("this could count the rows, or the different names in them", node.span, help)
    if value.type.kind == "yes/no":
        help = f"to count those that hold, write `count(where {node.span.text})`"
        raise error("this could count every row, or the rows with yes", node.span, help)
    return value


def _weight(context: Context, node: syntax.Node, inner: Scope) -> Expr:
    weight = numeric(context, node, inner, "a weight")
    refuse_quotient(context, weight, node, "summed")
    return weight


def _refuse_unrelated(call: syntax.Call, aggregate: Aggregate, base: Scope) -> None:
    """A total that ignores one of the rule's keys is usually a missing link."""
    if "across" in call.modifiers or "rows of" in call.modifiers:
        return
    if "over each" in call.modifiers and all(
        base.schema.keys[k].type.period for k in aggregate.rows.keys
    ):
        return  # The hours of a day are the same for everyone.
    outer = [free_variables(match.outer) for match in aggregate.matches]
    used = captured_variables(aggregate).union(*outer)
    for key, value in base.keys.items():
        if free_variables(value) and not used & free_variables(value) and base.depth == 0:
            raise error(
                f"nothing links these rows to `{key}`, so every {key} would get the same result",
                call.span,
                f"add a link to `{key}`; or, if that is meant, say `across {key}` in the brackets",
            )


def _offer_rows(context: Context, aggregate: Aggregate, ties: _Ties) -> None:
    """The aggregate's rows at the rule's own keys, if they have all of those keys."""
    row = replace(ties.row, keys=ties.row.keys | ties.bound)
    values = []
    for key in context.keys:
        period = context.schema.keys[key].type.period
        route = row.route(key, ties.call.span) if period or key in row.keys else None
        value = ties.bound.get(key) or (route.value if route else None)
        if not value or not free_variables(value) <= {*aggregate.variables}:
            return
        values.append(calendar.on_its_day(ties.row.moment, value) if ties.row.moment else value)
    rows = ProjectedRows(context.keys, aggregate.rows, aggregate.variables, tuple(values))
    context.row_sources.append(rows)
