"""Compiles parameters and readings, with the values that a user has set."""

from __future__ import annotations

from dataclasses import replace

from engine.graph.literals import literal, typed_literal
from engine.graph.rules import Rule
from engine.graph.schema import bounds, type_of, within
from engine.model.expressions import Const, Expr, Fail
from engine.model.faults import Fault, FaultKind
from engine.model.schema import Schema
from engine.model.types import Type
from engine.versions.text import Entry
from grammar import syntax
from grammar.problems import Source, error


def compile_parameter(schema: Schema, entry: Entry, setting: str | None) -> Rule:
    written = entry.syntax
    if written.type:
        kind = type_of(schema, written.type)
    elif written.body:
        kind = literal(schema, written.body).type
    else:
        raise error(f"`{entry.name}` needs a value or a type", entry.span, "as in `= 5 MW`")
    if entry.kind == "reading" and kind.kind not in ("choice", "yes/no"):
        raise error("a reading is `one of (...)` or `yes/no`", entry.span)
    unset = FaultKind.ABSENT if "optional" in written.attributes else FaultKind.MISSING
    value: Expr = Fail(kind, Fault(unset, entry.name))
    for node in (written.body, _set_to(entry, kind, setting)):
        if node:
            value = _bounded(schema, entry, node, kind)
    return Rule(entry.id, entry, (), kind, value, value, constant=True, overridden=bool(setting))


def _set_to(entry: Entry, kind: Type, setting: str | None) -> syntax.Node | None:
    if setting is None:
        return None
    from grammar.parser import parse_literal

    node = parse_literal(Source(f"setting {entry.name}", setting))
    if isinstance(node, syntax.Amount) and not node.unit and kind.unit.dimension:
        return replace(node, unit=kind.unit.name)
    if isinstance(node, syntax.Amount) and not node.unit and kind.unit.name and node.number:
        help = f"write it with its unit, `{kind.unit.name}`"
        raise error(f"`{setting}` could be a fraction or a percentage", node.span, help)
    return node


def _bounded(schema: Schema, entry: Entry, node: syntax.Node, kind: Type) -> Const:
    value = typed_literal(schema, node, kind, f"`{entry.name}`")
    if not within(value.value, *bounds(schema, entry.syntax, kind)):
        limits = (entry.syntax.attributes.get(word) for word in ("at least", "at most"))
        allowed = " and ".join(limit.span.text for limit in limits if limit)
        raise error(f"`{entry.name}` must be {allowed}", node.span)
    return value
