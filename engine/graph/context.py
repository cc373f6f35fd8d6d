"""What the checks on one formula share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

from engine.graph.rules import Rule
from engine.graph.scope import Scope
from engine.model.expressions import Expr, Rows
from engine.model.schema import Schema
from engine.model.types import Type
from engine.versions.text import Entry, Text
from grammar import syntax
from grammar.problems import Span


class Definitions(Protocol):
    schema: Schema
    text: Text

    def rule(self, id: str, used_at: Span) -> Rule: ...

    def check(
        self, context: Context, node: syntax.Node, scope: Scope, expected: Type | None
    ) -> Expr: ...


@dataclass
class Context:
    """`row_sources` gathers the rows that the formula aggregates, seen at the rule's own keys."""

    definitions: Definitions
    entry: Entry
    home: Scope
    keys: tuple[str, ...]
    requirements: Expr | None = None
    row_sources: list[Rows] = field(default_factory=list)
    calling: list[str] = field(default_factory=list)

    @property
    def schema(self) -> Schema:
        return self.definitions.schema

    def check(self, node: syntax.Node, scope: Scope, expected: Type | None = None) -> Expr:
        return self.definitions.check(self, node, scope, expected)

    def defines(self, name: str, scope: Scope) -> bool:
        return (
            name in scope.arguments
            or name in self.schema.keys
            or name in self.definitions.text.entries
            or bool(self.schema.inputs_named(name))
        )
