"""Questions that are answered by walking an expression."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from typing import Any
from weakref import WeakKeyDictionary

from engine.model.expressions import Aggregate, Expr, Key, Match, Rows, Window, Worded

_STRUCTURE = (Expr, Rows, Match, Window)
_free: WeakKeyDictionary[Expr, frozenset[str]] = WeakKeyDictionary()


def children(node: object) -> Iterator[Any]:
    if isinstance(node, Worded):
        yield node.meaning
    elif isinstance(node, tuple):
        for item in node:
            yield from [item] if isinstance(item, Expr | Rows) else children(item)
    elif isinstance(node, _STRUCTURE):
        yield from children(tuple(getattr(node, field.name) for field in fields(node)))


def descendants(*roots: Expr | Rows, stop: tuple[type, ...] = ()) -> list[Any]:
    """Each node once, parents first, without going below a node of a type in `stop`."""
    seen: dict[Any, None] = {}
    waiting = list(reversed(roots))
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen[node] = None
            if not isinstance(node, stop):
                waiting += reversed(list(children(node)))
    return list(seen)


def free_variables(expr: Expr) -> frozenset[str]:
    if expr not in _free:
        if isinstance(expr, Key):
            found = frozenset([expr.variable])
        elif isinstance(expr, Aggregate):
            outer = [m.outer for m in expr.matches] + ([expr.window.outer] if expr.window else [])
            found = captured_variables(expr).union(*map(free_variables, outer))
        else:
            found = frozenset().union(*map(free_variables, children(expr)))
        _free[expr] = found
    return _free[expr]


def captured_variables(aggregate: Aggregate) -> frozenset[str]:
    """The outer keys that an aggregate uses at each of its rows."""
    window = aggregate.window.inner if aggregate.window else None
    inner = [aggregate.operand, aggregate.where, aggregate.weight, window]
    inner += [match.inner for match in aggregate.matches]
    used = frozenset().union(*(free_variables(expr) for expr in inner if expr))
    return used - set(aggregate.variables)


class Fingerprints:
    """Numbers nodes so that two get the same number only if they have the same structure."""

    def __init__(self) -> None:
        self._by_node: dict[object, int] = {}
        self._by_shape: dict[object, int] = {}

    def __call__(self, node: object) -> object:
        if isinstance(node, tuple):
            return tuple(map(self, node))
        if not isinstance(node, _STRUCTURE):
            return node
        if node not in self._by_node:
            shape = (type(node), *(self(getattr(node, field.name)) for field in fields(node)))
            self._by_node[node] = self._by_shape.setdefault(shape, len(self._by_shape))
        return self._by_node[node]

    def number(self, node: object) -> int:
        return self._by_shape.setdefault(self(node), len(self._by_shape))
