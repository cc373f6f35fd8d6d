"""Tells whether a compiled expression can be shown without misleading a reader."""

from __future__ import annotations

from collections.abc import Iterator

from engine.diff.overlay import OLD
from engine.model import expressions as ex
from engine.model.periods import CALENDAR_RANGES
from engine.model.walk import children
from engine.proof.world import World


def is_legible(world: World, *exprs: ex.Expr) -> bool:
    """Not if it has the compiler's own workings, or two things that would be written alike."""
    nodes = [node for expr in exprs for node in _shown(expr)]
    if any(_is_workings(node) for node in nodes):
        return False
    names = {node.name for node in nodes if isinstance(node, ex.Ref)}
    twins = {name for name in names if name + OLD in names}
    totals = [node for node in nodes if isinstance(node, ex.Aggregate)]
    forms = {world.fingerprint(total): _as_written(total) for total in totals}
    # A parameter is shown by its value where it has two.
    alike = any(world.rules[name].kind != "parameter" for name in twins)
    reads = {node.input for node in nodes if isinstance(node, ex.Lookup)}
    alike |= len({(read.table, read.name) for read in reads}) < len(reads)
    return not alike and len({*forms.values()}) == len(forms)


def _shown(expr: ex.Expr) -> Iterator[ex.Expr]:
    yield expr
    match expr:
        case ex.Worded():
            parts: list[object] = [*expr.parts]
        case ex.Aggregate():
            parts = [expr.operand, expr.weight, expr.where]
        case ex.AsOf():
            parts = [expr.operand]
        case ex.Ref() | ex.Lookup() | ex.HasRow():
            parts = []
        case _:
            parts = [] if isinstance(expr, ex.Op) and expr.type.period else [*children(expr)]
    for part in parts:
        if isinstance(part, ex.Expr):
            yield from _shown(part)


def _is_workings(node: ex.Expr) -> bool:
    """What the compiler turns windows, dates and periods into. Nobody wrote it."""
    if isinstance(node, ex.Aggregate):
        return bool(node.window)
    return isinstance(node, ex.Op) and node.operator in CALENDAR_RANGES and not node.type.period


def _as_written(total: ex.Aggregate) -> tuple[object, ...]:
    """All that is shown of it, which leaves out the rows that it runs over."""
    marks = ("function", "operator", "template", "input", "value")
    return tuple(
        (getattr(node, "name", "").removesuffix(OLD), *(getattr(node, m, None) for m in marks))
        for node in _shown(total)
    )
