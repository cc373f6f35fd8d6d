"""Compares two forms of one definition, and says which of its terms differ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from engine.diff.functions import as_formulas
from engine.diff.overlay import OLD, Overlay, fits, same_shape
from engine.diff.rewrite import Rewriter
from engine.graph.rules import CLAUSE_KINDS, SETTING_KINDS, Graph, Rule
from engine.graph.schema import bounds
from engine.graph.scope import variables
from engine.model import expressions as ex
from engine.model.faults import Fault, FaultKind
from engine.model.types import YES_NO
from engine.model.walk import descendants
from engine.proof.questions import Differs
from engine.versions.text import Entry


@dataclass
class Comparison:
    """The two are the same if no term differs and no question has a case."""

    terms: list[str] = field(default_factory=list)
    questions: list[Differs] = field(default_factory=list)
    spreads: bool = True


class Bodies:
    def __init__(self, overlay: Overlay) -> None:
        self.overlay, self.world = overlay, overlay.world
        self._unmarked = Rewriter(self._new_name)

    def compare(self, old: Entry, new: Entry) -> Comparison:
        if old.id in self.overlay.old.rules and new.id in self.overlay.new.rules:
            return self.rules(self.overlay.old_rule(old.id), self.world.rules[new.id])
        if old.kind != new.kind:
            return Comparison(["kind"])
        if old.kind == "function":
            return self._functions(old, new)
        if old.kind == "input":
            return self._inputs(old, new)
        if old.kind == "table":
            tables = self.overlay.old.schema.tables[old.name], self.world.schema.tables[new.name]
            return Comparison(_differing(*tables, keys="keys", optional="optional", givens="given"))
        words = [entry.description for entry in (old, new)]
        return Comparison(["words"] * (words[0] != words[1]), spreads=False)

    def rules(self, old: Rule, new: Rule) -> Comparison:
        if not same_shape(old, new):
            return Comparison(["keys" if old.keys != new.keys else "type"])
        if old.kind in SETTING_KINDS and new.kind in SETTING_KINDS:
            return self._settings(old, new)
        terms = _differing(old, new, in_force_at="as in force at", optional="optional")
        if old.kind != new.kind and not {old.kind, new.kind} <= {"rule", *SETTING_KINDS}:
            return Comparison(["kind"])
        if new.kind in CLAUSE_KINDS:
            terms += self._clause_terms(old.entry, new.entry)
        if self.world.fingerprint(old.party) != self.world.fingerprint(new.party):
            terms.append("party")
        if self._party_side(old) != self._party_side(new):
            terms.append("party")
        subjects = frozenset([old.id, new.id])
        keys = {key: self.world.schema.keys[key].type for key in new.keys}
        pairs = list(self._pairs(old, new))
        matters = bool(pairs) and not {new.id, old.id.removesuffix(OLD)}.isdisjoint(self._tested)
        questions = [
            Differs(
                keys=keys, exprs=pair, subjects=subjects, absence_matters=matters, aspect=aspect
            )
            for aspect, pair in pairs
        ]
        if bool(old.rows) != bool(new.rows) and new.keys:
            terms.append("rows")
        return Comparison([*dict.fromkeys(terms)], questions)

    def _pairs(self, old: Rule, new: Rule) -> Iterator[tuple[str, tuple[ex.Expr, ex.Expr]]]:
        mark = self.world.fingerprint
        if old.meaning is not new.meaning and self._shape(old) != self._shape(new):
            applies = new.kind in ("exemption", "exception")
            yield "applies" if applies else "value", (old.meaning, new.meaning)
        ours, theirs = old.outcome, new.outcome
        if ours and theirs and fits(ours.type, theirs.type) and mark(ours) != mark(theirs):
            both: ex.Expr = ex.Logic(YES_NO, "and", (old.meaning, new.meaning))
            both = new.meaning if mark(old.meaning) == mark(new.meaning) else both
            nothing = ex.Fail(theirs.type, Fault(FaultKind.ABSENT))
            given = [ex.Cases(theirs.type, ((both, each),), nothing) for each in (ours, theirs)]
            yield "value", (given[0], given[1])
        if new.keys and old.rows and new.rows and mark(old.rows) != mark(new.rows):
            yield "rows", (self._has_row(old.rows), self._has_row(new.rows))

    def _shape(self, rule: Rule) -> object:
        """The same for two rules only if they and their clauses are built alike."""
        own = self._unmarked(rule.meaning)
        clauses = {self._new_name(id): self._shape(self.world.rules[id]) for id in rule.clauses}
        return self.world.fingerprint(own), clauses

    def _new_name(self, id: str) -> str:
        if self.world.rules[id].kind not in CLAUSE_KINDS or not id.endswith(OLD):
            return id
        return self.overlay.renames.get(id.removesuffix(OLD), id.removesuffix(OLD))

    def _has_row(self, rows: ex.Rows) -> ex.Expr:
        names, kinds = variables(rows.keys, 1), [self.world.schema.keys[k].type for k in rows.keys]
        matches = tuple(
            ex.Match(ex.Key(kind, name), ex.Key(kind, key))
            for kind, name, key in zip(kinds, names, rows.keys, strict=True)
        )
        listed = ex.Aggregate(YES_NO, "any", rows, names, matches, ex.Const(YES_NO, True))
        return ex.Worded(YES_NO, "it has a row", (), listed)

    def _clause_terms(self, old: Entry, new: Entry) -> list[str]:
        renames = self.overlay.renames
        renamed = {k.rpartition(":")[2]: v.rpartition(":")[2] for k, v in renames.items()}
        lists = {
            "target": [entry.syntax.targets for entry in (old, new)],
            "overrides": [entry.syntax.names("overrides") for entry in (old, new)],
        }
        return [
            term
            for term, (ours, theirs) in lists.items()
            if {renamed.get(name.text, name.text) for name in ours} != {n.text for n in theirs}
        ]

    def _party_side(self, rule: Rule) -> list[str]:
        return [word for word in rule.entry.syntax.attributes if word.startswith("owed")]

    def _settings(self, old: Rule, new: Rule) -> Comparison:
        values = [getattr(rule.meaning, "value", None) for rule in (old, new)]
        limits = [bounds(self.world.schema, rule.entry.syntax, rule.type) for rule in (old, new)]
        felt = ["value"] * (values[0] != values[1]) + _differing(old, new, optional="optional")
        others = ["bounds"] * (limits[0] != limits[1])
        others += ["choices"] * ({*old.type.choices} != {*new.type.choices})
        return Comparison(felt + others, spreads=bool(felt))

    def _inputs(self, old: Entry, new: Entry) -> Comparison:
        ours = self.overlay.old.schema.tables[str(old.table)].inputs[old.name]
        theirs = self.overlay.new.schema.tables[str(new.table)].inputs[new.name]
        felt = _differing(ours, theirs, default="default", optional="optional", places="places")
        if not fits(ours.type, theirs.type) or ours.type.unit.scale != theirs.type.unit.scale:
            felt.append("type")
        others = _differing(ours, theirs, at_least="bounds", at_most="bounds")
        others += ["choices"] * ({*ours.type.choices} != {*theirs.type.choices})
        return Comparison(felt + others, spreads=bool(felt))

    def _functions(self, old: Entry, new: Entry) -> Comparison:
        if replace(old.syntax, name=new.syntax.name) == new.syntax and old.name == new.name:
            return Comparison()
        found = as_formulas(self.overlay.old, old, self.overlay.new, new)
        if not found:
            return Comparison(["arguments"])
        keys, ours, theirs = found
        return Comparison([], [Differs(keys=keys, exprs=(self.overlay.rewrite(ours), theirs))])

    @cached_property
    def _tested(self) -> set[str]:
        return _tested_for_absence(self.overlay.old) | _tested_for_absence(self.overlay.new)


def _tested_for_absence(graph: Graph) -> set[str]:
    """The rules whose having no value may be something other than an error."""
    roots: list[ex.Expr] = []
    for node in (node for rule in graph.rules.values() for node in rule.nodes):
        if isinstance(node, ex.Present):
            roots.append(node.operand)
        elif isinstance(node, ex.Aggregate):
            roots += [match.inner for match in node.matches if not match.key]
    waiting = [node.name for node in descendants(*roots) if isinstance(node, ex.Ref)]
    waiting += [rule.id for rule in graph.rules.values() if rule.optional]
    found = set()
    for id in waiting:
        if id not in found:
            found.add(id)
            waiting += graph.rules[id].uses
    return found


def _differing(old: object, new: object, **terms: str) -> list[str]:
    named = (term for part, term in terms.items() if getattr(old, part) != getattr(new, part))
    return [*dict.fromkeys(named)]
