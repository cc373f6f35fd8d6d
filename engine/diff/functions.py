"""Compiles a function alone, with its arguments left open, so that two forms can be compared."""

from __future__ import annotations

from dataclasses import replace

from engine.diff.overlay import fits
from engine.graph import formulas
from engine.graph.agreement import of_type
from engine.graph.context import Context
from engine.graph.rules import Graph, Rule
from engine.graph.schema import type_of
from engine.graph.scope import Scope, scope_of
from engine.model.expressions import Expr, Key
from engine.model.types import Type
from engine.versions.text import Entry
from grammar import syntax
from grammar.problems import Span, TariffError


class _Compiled:
    def __init__(self, graph: Graph) -> None:
        self.schema, self.text, self._rules = graph.schema, graph.text, graph.rules

    def rule(self, id: str, used_at: Span) -> Rule:
        return self._rules[id]

    def check(
        self, context: Context, node: syntax.Node, scope: Scope, expected: Type | None
    ) -> Expr:
        return formulas.check(context, node, scope, expected)


def as_formulas(
    old_graph: Graph, old: Entry, new_graph: Graph, new: Entry
) -> tuple[dict[str, Type], Expr, Expr] | None:
    """The open values, then both bodies. None if the two do not take and give the same things.

    A body that reads data takes the keys of the first rule at which both can be read.
    """
    ours, theirs = _signature(old_graph, old), _signature(new_graph, new)
    if len(ours) != len(theirs) or not all(map(fits, ours, theirs)):
        return None
    names = [name.text for name, _ in new.syntax.formals]
    for keys in dict.fromkeys([(), *(rule.keys for rule in new_graph.rules.values())]):
        free = [f"{name} given" if name in keys else name for name in names]
        arguments = [Key(kind, name) for kind, name in zip(theirs, free, strict=False)]
        try:
            bodies = _body(old_graph, old, keys, arguments), _body(new_graph, new, keys, arguments)
        except (TariffError, KeyError):
            continue
        kinds = {key: new_graph.schema.keys[key].type for key in keys}
        return kinds | {each.variable: each.type for each in arguments}, *bodies
    return None


def _signature(graph: Graph, function: Entry) -> list[Type]:
    written = [*(kind for _, kind in function.syntax.formals), function.syntax.type]
    return [type_of(graph.schema, kind) for kind in written if kind]


def _body(graph: Graph, function: Entry, keys: tuple[str, ...], arguments: list[Key]) -> Expr:
    written, home = function.syntax, scope_of(graph.schema, keys)
    assert written.body
    names = (name.text for name, _ in written.formals)
    scope = replace(home, arguments=dict(zip(names, arguments, strict=True)))
    context = Context(_Compiled(graph), function, home, keys)
    return of_type(context, written.body, scope, _signature(graph, function)[-1], function.name)
