"""Compiled definitions, and the graph that holds those of one text."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from engine.model.expressions import Expr, Ref, Rows, RuleRows
from engine.model.schema import Schema
from engine.model.types import Type
from engine.model.walk import descendants
from engine.versions.text import Entry, Text

CLAUSE_KINDS = ("exemption", "exception", "requirement")
SETTING_KINDS = ("parameter", "reading")
FINDING_KINDS = ("check", "gap")


@dataclass(frozen=True, eq=False)
class Rule:
    """Anything with a value at keys. A clause, check or guarantee is a yes/no rule.

    `formula` is the body as written; `meaning` adds the clauses and the rounding. An exception's
    `outcome` is the value that it gives. `id` is the name, qualified where names may repeat.
    `pointer`, `party` and `plotted` are for reports, and no part of the value.
    """

    id: str
    entry: Entry
    keys: tuple[str, ...]
    type: Type
    formula: Expr
    meaning: Expr
    rows: Rows | None = None
    clauses: tuple[str, ...] = ()
    outcome: Expr | None = None
    pointer: Expr | None = None
    shown: tuple[tuple[str, Expr], ...] = ()
    constant: bool = False
    overridden: bool = False
    in_force_at: str | None = None
    party: Expr | None = None
    plotted: dict[str, Expr] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def kind(self) -> str:
        return self.entry.kind

    @property
    def optional(self) -> bool:
        return "optional" in self.entry.syntax.attributes

    @property
    def party_pays(self) -> bool:
        """Whether a positive amount is owed by its party, not to it."""
        return "owed to" not in self.entry.syntax.attributes

    @cached_property
    def nodes(self) -> list[Expr | Rows]:
        shown = (value for _, value in self.shown)
        return descendants(self.meaning, *shown, *([self.rows] if self.rows else []))

    @cached_property
    def uses(self) -> list[str]:
        """The rules that this one refers to directly."""
        found = (node.name for node in self.nodes if isinstance(node, Ref | RuleRows))
        return list(dict.fromkeys(found))


@dataclass(frozen=True, eq=False)
class Graph:
    text: Text
    schema: Schema
    rules: dict[str, Rule] = field(default_factory=dict)

    def of_kind(self, *kinds: str) -> list[Rule]:
        """In the order of the text."""
        rules = (self.rules.get(name) for name in self.text.entries)
        return [rule for rule in rules if rule and rule.kind in kinds]
