"""The definitions over which a claim is made, and what can be told from their text alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.graph.program import Era, Program
from engine.graph.rules import SETTING_KINDS, Graph, Rule
from engine.graph.schema import bounds
from engine.model import expressions as ex
from engine.model.periods import FIRST_DAY
from engine.model.schema import Input, Schema
from engine.model.walk import Fingerprints, descendants
from engine.proof.habits import Habits
from engine.versions.rulebook import Rulebook
from engine.versions.settings import Settings

SETTING_TABLE = "setting "


@dataclass(eq=False)
class World:
    """One text, in force on every day.

    Readings that nobody has set, and parameters with no value, are left open: a claim is about
    every value that they could take. So are the parameters in `opened`.
    """

    graph: Graph
    opened: frozenset[str] = frozenset()
    habits: Habits = field(default_factory=Habits)
    fingerprint: Fingerprints = field(default_factory=Fingerprints)

    @property
    def rules(self) -> dict[str, Rule]:
        return self.graph.rules

    @cached_property
    def program(self) -> Program:
        return Program(Rulebook([]), Settings(), (Era(FIRST_DAY, self.graph),))

    @cached_property
    def settings(self) -> dict[str, Input]:
        """Each open setting as an input, which a witness supplies as a given value."""
        found = {}
        for id, rule in self.rules.items():
            stated = rule.meaning.value if isinstance(rule.meaning, ex.Const) else None
            fixed = rule.kind == "parameter" or rule.overridden
            if rule.kind in SETTING_KINDS and (stated is None or id in self.opened or not fixed):
                low, high = bounds(self.graph.schema, rule.entry.syntax, rule.type)
                optional = rule.optional and stated is None
                found[id] = Input(id, SETTING_TABLE + id, rule.type, stated, optional, low, high)
        return found

    @cached_property
    def schema(self) -> Schema:
        schema = self.graph.schema
        for id, setting in self.settings.items():
            schema = schema.with_given(setting.table, (), id, setting.type)
        return schema

    def with_open(self, parameters: Iterable[str]) -> World:
        return replace(self, opened=frozenset(parameters))

    def reach(self, roots: Iterable[ex.Expr | ex.Rows]) -> list[ex.Expr | ex.Rows]:
        """Every node on which some expressions depend, through all the rules that they use."""
        nodes = descendants(*roots)
        seen = set()
        for node in nodes:
            if isinstance(node, ex.Ref | ex.RuleRows) and node.name not in seen:
                seen.add(node.name)
                nodes += self.rules[node.name].nodes
        return nodes


def bare(expr: ex.Expr) -> ex.Expr:
    """Without the wrappers that mean nothing under a single text."""
    while isinstance(expr, ex.Worded | ex.AsOf):
        expr = expr.meaning if isinstance(expr, ex.Worded) else expr.operand
    return expr


def at_own_keys(schema: Schema, rule: Rule) -> ex.Ref:
    keys = tuple(ex.Key(schema.keys[key].type, key) for key in rule.keys)
    return ex.Ref(rule.type, rule.id, keys)
