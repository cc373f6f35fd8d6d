"""Decides which rows an aggregate runs over."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from engine.graph import references
from engine.graph.context import Context
from engine.graph.schema import keys_of
from engine.graph.scope import AmbiguousError, Finer, FinerError, Scope, scope_of
from engine.model.expressions import EveryRow, Expr, Rows, RuleRows, TableRows
from engine.model.walk import Fingerprints
from grammar import syntax
from grammar.problems import TariffError, error, listing
from grammar.syntax import names_in

_NEIGHBOURS = ("previous", "next")
_ROW_BY_ROW = ("where", "weighted by", "ahead by lowest", "ahead by highest", "with the same", "by")


def choose_rows(context: Context, call: syntax.Call, scope: Scope) -> Finer:
    modifiers = call.modifiers
    if "over each" in modifiers:
        keys = keys_of(context.schema, names_in(modifiers["over each"]))
        return Finer("", keys, EveryRow(keys), {})
    if "over" in modifiers:
        name = names_in(modifiers["over"])[0]
        return _as_named(references.rows_named(context, name), name, scope)
    nodes = [
        *call.arguments,
        *(v for k in _ROW_BY_ROW if k in modifiers for v in modifiers[k].values),
    ]
    if "rows of" in modifiers:
        nodes = list(modifiers["rows of"].values)
    # `x of previous hour` speaks for the rows only where nothing else does.
    stepped = [n.subject for n in nodes if isinstance(n, syntax.Of) and n.step in _NEIGHBOURS]
    options = list(_finer_values(context, nodes, scope))
    options = options if any(options) else list(_finer_values(context, stepped, scope))
    sure = [values[0] for values in options if len(values) == 1]
    finer = sure or [value for values in options for value in values]
    if not finer:
        raise error(
            f"`{call.function.text}` has no rows to run over: all in it are single values here",
            call.span,
            "name the rows, as in `count(over each KEY)` or `sum(x over TABLE)`; "
            "or free a key with `across KEY`",
        )
    return _the_finest(context, call, finer)


def _as_named(rows: Rows, name: syntax.Name, scope: Scope) -> Finer:
    """A key that the rule reaches by a link is held there, if any other is left to run over."""
    schema, known, free = scope.schema, {}, False
    for key in rows.keys:
        alone = scope_of(schema, (key,))
        try:
            member = any(other != key and alone.route(other, name.span) for other in scope.keys)
        except AmbiguousError:
            member = True
        if not member and (route := scope.route(key, name.span)):
            known[key] = route.value
        else:
            free = True
    return Finer(name.text, rows.keys, rows, known if free else {})


def _finer_values(
    context: Context, nodes: list[syntax.Node], scope: Scope
) -> Iterator[list[Finer]]:
    """For each name that has several values here, what it could be. Inner aggregates are closed."""
    for node in nodes:
        match node:
            case syntax.Name() | syntax.Of():
                try:
                    references.row_of_table(context, node, scope) or context.check(node, scope)
                except FinerError as finer:
                    yield finer.values
                except TariffError as caught:
                    # A choice, or a mistake that is reported once the rows are known.
                    if not caught.problems:
                        raise
            case syntax.Operation(operator="is one of" | "is not one of"):
                yield from _finer_values(context, [node.operands[0]], scope)
            case syntax.Operation(operator="=" | "!=", operands=(left, syntax.Name() as right)) if (
                _is_choice(context, left, right)
            ):
                yield from _finer_values(context, [left], scope)
            case syntax.Operation(operands=operands):
                yield from _finer_values(context, list(operands), scope)
            case syntax.Rounded(operand=operand):
                yield from _finer_values(context, [operand], scope)
            case syntax.Cases(cases=cases, otherwise=otherwise):
                parts = [part for case in cases for part in case] + [otherwise] * bool(otherwise)
                yield from _finer_values(context, [part for part in parts if part], scope)
            case syntax.Call() if not is_aggregate(node):
                yield from _finer_values(context, list(node.arguments), scope)


def _is_choice(context: Context, subject: syntax.Node, name: syntax.Name) -> bool:
    """Whether `name` is one of the subject's choices, though a value may share its spelling."""
    written = subject.subject if isinstance(subject, syntax.Of) else subject
    if not isinstance(written, syntax.Name):
        return False
    key = context.schema.keys.get(written.text)
    entries = context.definitions.text.named(written.text)
    declared = (e.syntax.type for e in entries if e.syntax.type)
    return bool(key and name.text in key.type.choices) or any(name in t.choices for t in declared)


def is_aggregate(call: syntax.Call) -> bool:
    if call.function.text in ("min", "max"):
        return len(call.arguments) < 2 or bool(call.modifiers)
    names = ("sum", "count", "any", "all", "average", "all have the same", "rank", "share")
    return call.function.text in names


def _the_finest(context: Context, call: syntax.Call, finer: list[Finer]) -> Finer:
    def covers(fine: Finer, coarse: Finer) -> bool:
        scope = scope_of(context.schema, fine.keys)
        try:
            return all(key in coarse.known or scope.route(key, call.span) for key in coarse.keys)
        except AmbiguousError:
            return True

    def more_keys(fine: Finer, coarse: Finer) -> bool:
        return covers(fine, replace(coarse, known={})) and not covers(
            coarse, replace(fine, known={})
        )

    finest = [value for value in finer if all(covers(value, other) for other in finer)]
    fingerprint = Fingerprints()
    distinct = {
        fingerprint((_origin(context, call, value.rows), *_held_names(value))): value
        for value in reversed(finest)
    }
    # A table of defaults lists only the exceptions, so it cannot speak for another's rows.
    whole = [value for value in distinct.values() if not value.sparse]
    alone = all(value.sparse for value in finer) and len({value.name for value in finer}) == 1
    chosen = list(distinct.values()) if alone else whole
    # One hour of a meter is finer than the list of plants, though each has one row for a plant.
    chosen = [one for one in chosen if not any(more_keys(other, one) for other in chosen)]
    if len(chosen) != 1:
        names = listing(dict.fromkeys(value.name for value in finer))
        raise error(
            f"it is not clear which rows `{call.function.text}` runs over: it draws on {names}",
            call.span,
            "name them with `over TABLE` or `over each KEY`",
        )
    if not chosen[0].rows:
        raise references.no_rows(context.definitions.rule(chosen[0].name, call.span), call.span)
    return chosen[0]


def _held_names(value: Finer) -> list[tuple[str, Expr]]:
    """The period is left out: `x of previous hour` runs over the same rows as `x`."""
    return sorted(pair for pair in value.known.items() if not pair[1].type.period)


def _origin(context: Context, call: syntax.Call, rows: Rows | None) -> Rows | None:
    """Rules that take their rows from one table have one set of rows."""
    while isinstance(rows, RuleRows):
        inner = context.definitions.rule(rows.name, call.span).rows
        if not isinstance(inner, RuleRows | TableRows):
            return inner
        rows = inner
    return rows
