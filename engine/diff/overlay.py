"""The new text's graph with the old text's rules laid beside it, under other names."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.diff.rewrite import Rewriter
from engine.graph.rules import CLAUSE_KINDS, SETTING_KINDS, Graph, Rule
from engine.model.schema import Input, Schema
from engine.model.types import Type
from engine.model.walk import Fingerprints
from engine.proof.habits import Habits
from engine.proof.world import World
from engine.versions.text import Entry

OLD = " (old)"


def fits(old: Type, new: Type) -> bool:
    """Whether a value of one type can stand for one of the other."""
    return len({(t.kind, t.unit.dimension, t.key, t.period) for t in (old, new)}) == 1


def same_shape(old: Rule, new: Rule) -> bool:
    return old.keys == new.keys and fits(old.type, new.type)


@dataclass(eq=False)
class Overlay:
    """An old body reads the new definitions, but for its own clauses and any that are `kept`.

    `renames` leads from old ids to new ones.
    """

    old: Graph
    new: Graph
    renames: Mapping[str, str] = field(default_factory=dict)
    kept: Collection[str] = ()
    habits: Habits = field(default_factory=Habits)
    fingerprint: Fingerprints = field(default_factory=Fingerprints)

    def __post_init__(self) -> None:
        self.rewrite = Rewriter(self._name, self._input)

    def old_rule(self, id: str) -> Rule:
        return self.world.rules[id + OLD]

    def is_untouched(self, id: str) -> bool:
        """Whether a rule and its clauses are built as they were, and need no copy."""
        old, new = self.old.rules[id], self.new.rules.get(id)
        if not new or old.clauses != new.clauses or not all(map(self.is_untouched, old.clauses)):
            return False
        parts = (self.fingerprint((r.meaning, r.outcome, r.rows, r.party)) for r in (old, new))
        used = (each for each in new.uses if each not in new.clauses)
        return next(parts) == next(parts) and all(self._name(each) == each for each in used)

    @cached_property
    def world(self) -> World:
        rules = dict(self.new.rules)
        for id, rule in self.old.rules.items():
            # A reading whose choice has changed is compared as chosen, and so is not left open.
            pinned = rule.kind == "reading" and id in self.kept
            same = self.is_untouched(id) and rule.kind not in SETTING_KINDS
            copy = self._as_new(rule) if same else self.rewrite.rule(rule, id + OLD)
            rules[copy.id] = replace(
                copy, entry=_marked(rule.entry), overridden=rule.overridden or pinned
            )
            if pinned and id in rules:
                rules[id] = replace(rules[id], overridden=True)
        graph = Graph(self.new.text, self._schema(), rules)
        return World(graph, habits=self.habits, fingerprint=self.fingerprint)

    def _as_new(self, rule: Rule) -> Rule:
        new = self.new.rules[rule.id]
        parts = {part: getattr(new, part) for part in ("meaning", "outcome", "rows", "party")}
        return replace(rule, id=rule.id + OLD, **parts)

    def _name(self, id: str) -> str:
        old, new = self.old.rules[id], self.new.rules.get(self.renames.get(id, id))
        own = id in self.kept or old.kind in CLAUSE_KINDS
        return id + OLD if own or not new or not same_shape(old, new) else new.id

    def _input(self, read: Input) -> Input:
        id = f"{read.table}.{read.name}"
        table = self.new.schema.tables.get(read.table)
        new = table.inputs.get(self.renames.get(id, id).partition(".")[2]) if table else None
        return new if new and id not in self.kept and fits(read.type, new.type) else read

    def _schema(self) -> Schema:
        old, new = self.old.schema, self.new.schema
        tables = old.tables | new.tables
        for name in old.tables.keys() & new.tables.keys():
            inputs = old.tables[name].inputs | new.tables[name].inputs
            tables[name] = replace(new.tables[name], inputs=inputs)
        return replace(new, keys=old.keys | new.keys, tables=tables)


def _marked(entry: Entry) -> Entry:
    name = replace(entry.syntax.name, text=entry.name + OLD)
    return replace(entry, syntax=replace(entry.syntax, name=name))
