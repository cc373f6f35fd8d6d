"""The same question under other facts: a reading switched, a clause ignored, an input changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from engine.exact.aggregates import Aggregator
from engine.exact.evaluator import Evaluator, Keys
from engine.exact.trace import Step, Term
from engine.explain.stores import ChangedStore, Changes
from engine.explain.tracer import Tracer
from engine.graph.program import Era, Program
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.types import Value
from engine.model.walk import descendants


def fixing(program: Program, values: Mapping[str, Value]) -> Program:
    """The program with some readings or clauses, named by id, held at one value."""

    def fixed(rule: Rule) -> Rule:
        value = ex.Const(rule.type, values[rule.id])
        return replace(rule, formula=value, meaning=value, clauses=())

    eras = []
    for era in program.eras:
        rules = {id: fixed(rule) if id in values else rule for id, rule in era.graph.rules.items()}
        eras.append(Era(era.first_day, replace(era.graph, rules=rules)))
    return Program(program.book, program.settings, tuple(eras))


def other_readings(reading: Rule) -> list[Value]:
    assert isinstance(reading.meaning, ex.Const)
    choices: tuple[Value, ...] = reading.type.choices or (True, False)
    return [choice for choice in choices if choice != reading.meaning.value]


@dataclass(frozen=True)
class _Reach:
    """Says what a change to some rules or tables can affect."""

    program: Program
    rules: frozenset[str]
    tables: frozenset[str]
    _known: dict[object, bool] = field(default_factory=dict)

    def affects(self, root: ex.Expr | ex.Rows) -> bool:
        if root not in self._known:
            self._known[root] = any(map(self._touches, descendants(root)))
        return self._known[root]

    def _touches(self, node: object) -> bool:
        match node:
            case ex.Lookup():
                return node.input.table in self.tables
            case ex.HasRow() | ex.TableRows():
                return node.table in self.tables
            case ex.Ref(name=name) | ex.RuleRows(name=name):
                if name not in self._known:
                    self._known[name] = name in self.rules
                    forms = (era.graph.rules.get(name) for era in self.program.eras)
                    nodes = (node for rule in forms if rule for node in rule.nodes)
                    self._known[name] = name in self.rules or any(map(self._touches, nodes))
                return self._known[name]
        return False


_reach = lru_cache(maxsize=64)(_Reach)


class Variant(Tracer):
    """Works out again only what the changes can affect, and asks `base` for the rest."""

    def __init__(self, base: Evaluator, fixed: Mapping[str, Value], changes: Changes) -> None:
        self.base, self.fixed = base, fixed
        super().__init__(base.program, ChangedStore(base.store, changes) if changes else base.store)
        tables = frozenset(datum.input.table for datum in changes)
        self.reach = _reach(base.program, frozenset(fixed), tables)
        self.same_rows = all(base.store.row(d.input.table, d.key) is not None for d in changes)
        self.aggregator = _Regrouper(self)

    def value(self, expr: ex.Expr, keys: Keys, era: Era) -> Value:
        if isinstance(expr, ex.Ref) and expr.name in self.fixed:
            return self.fixed[expr.name]
        if isinstance(expr, ex.Ref | ex.Aggregate) and not self.reach.affects(expr):
            return self.base.value(expr, keys, era)
        return super().value(expr, keys, era)

    def for_sql(self, term: Term) -> Term:
        program = fixing(self.program, self.fixed)
        era = program.eras[self.program.eras.index(term.era)]
        return replace(term, evaluator=Evaluator(program, self.store), era=era)


class _Regrouper(Aggregator):
    """Finding an aggregate's rows is slow, and a change seldom moves them."""

    def __init__(self, variant: Variant) -> None:
        super().__init__(variant.program, variant.store, variant.value)
        self.variant = variant

    def members(self, aggregate: ex.Aggregate, keys: Keys, era: Era) -> list[Keys]:
        variant = self.variant
        placing = [side for match in aggregate.matches for side in (match.inner, match.outer)]
        placing += [aggregate.window.inner, aggregate.window.outer] if aggregate.window else []
        moved = not variant.same_rows or any(map(variant.reach.affects, placing))
        if moved or not self._only_tables(aggregate.rows, era):
            return super().members(aggregate, keys, era)
        return variant.base.aggregator.members(aggregate, keys, era)

    def _only_tables(self, rows: ex.Rows, era: Era) -> bool:
        """Whether the rows are listed without any value that has changed."""
        if isinstance(rows, ex.RuleRows):
            sources = self.program.row_sources(rows.name, era)
            return all(self._only_tables(source, text) for text, source, _, _ in sources)
        return isinstance(rows, ex.TableRows) or not self.variant.reach.affects(rows)


def supposing(step: Step, values: Mapping[str, Value]) -> Step:
    return replace(step, evaluator=Variant(step.evaluator, values, {}))


def with_inputs(step: Step, changes: Changes, kind: type[Variant] = Variant) -> Step:
    return replace(step, evaluator=kind(step.evaluator, {}, changes))
