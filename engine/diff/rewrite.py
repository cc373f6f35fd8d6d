"""Copies rules with their references pointed elsewhere, so that two texts can share one graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, TypeVar

from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.schema import Input

T = TypeVar("T")

_STRUCTURE = (ex.Expr, ex.Rows, ex.Match, ex.Window)


class Rewriter:
    """A node in which nothing changes is not copied."""

    def __init__(
        self, name: Callable[[str], str], input: Callable[[Input], Input] = lambda read: read
    ) -> None:
        self.name, self.input = name, input
        self._done: dict[object, Any] = {}

    def __call__(self, node: T) -> T:
        found: Any = node
        if isinstance(node, tuple):
            parts = tuple(map(self, node))
            found = node if all(a is b for a, b in zip(parts, node, strict=True)) else parts
        elif isinstance(node, _STRUCTURE):
            if node not in self._done:
                self._done[node] = self._copy(node)
            found = self._done[node]
        return found  # type: ignore[no-any-return]

    def rule(self, rule: Rule, id: str) -> Rule:
        parts = ("formula", "meaning", "rows", "outcome", "shown", "party")
        changed = {part: self(getattr(rule, part)) for part in parts}
        return replace(rule, id=id, clauses=tuple(map(self.name, rule.clauses)), **changed)

    def _copy(self, node: Any) -> Any:
        parts = {field.name: self(getattr(node, field.name)) for field in fields(node)}
        if isinstance(node, ex.Ref | ex.RuleRows) and (name := self.name(node.name)) != node.name:
            parts["name"] = name
        elif isinstance(node, ex.Lookup):
            parts["input"] = self.input(node.input)
        elif isinstance(node, ex.Present) and isinstance(read := parts["operand"], ex.Lookup):
            parts["excused"] = node.excused and read.input.fault
        same = all(part is getattr(node, name) for name, part in parts.items())
        return node if same else replace(node, **parts)
