"""Everything that one value rests on: rules, clauses, settings and cells of data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from engine.exact.trace import Datum, Step, Term
from engine.explain.tracer import Tracer, aggregate_of, identity_of, member_at, members_of
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.schema import Input
from engine.model.units import DOLLARS
from engine.model.walk import descendants
from engine.run.selection import tables_read

MOST_MEMBERS = 12
_MOST_STEPS = 1_000


@dataclass
class Evidence:
    """`own` has the steps reached without entering an aggregate, and `summarised` the
    aggregates whose rows were not entered. The rules behind `asides` are left to their own memos.
    """

    root: Step
    steps: dict[object, Step] = field(default_factory=dict)
    own: set[object] = field(default_factory=set)
    data: dict[object, Datum] = field(default_factory=dict)
    summarised: dict[object, Term] = field(default_factory=dict)
    _reads: dict[object, frozenset[Input]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.asides: set[object] = set()
        self._enter_all()
        self.primary = self._primary_inputs()
        self.readings = [step.rule for step in self.of_kind("reading")]
        self.readings += [rule for rule in self.behind if rule.kind == "reading"]
        self.possible_readings = [rule for rule in self.possibly_behind if rule.kind == "reading"]
        self.asides = {step.identity for step in self.of_kind("rule") if self._is_aside(step)}
        if self.asides:
            self.steps, self.own, self.data, self.summarised = {}, set(), {}, {}
            del self.behind, self.possibly_behind
            self._enter_all()

    def _enter_all(self) -> None:
        self._enter(self.root, own=True)
        if self.root.rule.party:
            self._gather(self.root.term(self.root.rule.party), own=True)

    def _is_aside(self, step: Step) -> bool:
        """A figure such as a market price: not the subject's, and made from others' rows."""
        schema, working = step.evaluator.store.schema, step.working()
        names = {key for key in self.root.rule.keys if not schema.keys[key].type.period}
        tables = {each.table for each in self.primary}
        names |= {
            k for t in tables for k in schema.tables[t].keys if not schema.keys[k].type.period
        }
        if step is self.root or not working or not self.primary or names & {*step.rule.keys}:
            return False
        combines = any(isinstance(term.expr, ex.Aggregate) for term in working.walk())
        return combines and not self.leads(working)

    def of_kind(self, *kinds: str) -> list[Step]:
        return [step for step in self.steps.values() if step.rule.kind in kinds]

    @cached_property
    def possibly_behind(self) -> list[Rule]:
        """Every rule that the rows which were not entered may use."""
        return self._behind(self._can_be_worked_out)

    @cached_property
    def behind(self) -> list[Rule]:
        """Those of them that are needed even where the data gives a rule's values."""
        return self._behind(lambda rule: False)

    def _behind(self, enter_given: Callable[[Rule], bool]) -> list[Rule]:
        """SQL keeps no record of the branches taken, so after it every branch counts."""
        nodes = descendants(*(term.expr for term in self.summarised.values()))
        names = {node.name for node in nodes if isinstance(node, ex.Ref)}
        tracer = self.root.evaluator
        possible = tracer.program.reachable(sorted(names))
        if isinstance(tracer, Tracer) and not tracer.used_sql:
            reached = {era.graph.rules.get(name) for name, era in tracer.reached}
            return [rule for rule in possible if rule in reached]
        entered = [r for r in possible if r.id not in tracer.store.givens or enter_given(r)]
        while more := {used for r in entered if r.id in names for used in r.uses} - names:
            names |= more
        return [rule for rule in possible if rule.id in names]

    def _can_be_worked_out(self, rule: Rule) -> bool:
        store, program = self.root.evaluator.store, self.root.evaluator.program
        tables = tables_read(program, [rule])
        return all(store.has(name) or store.schema.tables[name].may_be_absent for name in tables)

    def leads(self, term: Term) -> bool:
        """Whether a term is worked out from what the party did, as opposed to its limits."""
        return bool(self.reads(term) & self.primary)

    def reads(self, term: Term) -> frozenset[Input]:
        found: set[Input] = set()
        for each in term.walk():
            if isinstance(each.expr, ex.Lookup):
                found.add(each.expr.input)
            elif isinstance(each.expr, ex.Ref) and (step := each.step()):
                if step.identity not in self._reads:
                    working = step.working()
                    self._reads[step.identity] = self.reads(working) if working else frozenset()
                found |= self._reads[step.identity]
            elif isinstance(each.expr, ex.Aggregate) and not each.failed:
                for key, _ in members_of(each).foremost(1):
                    found |= self.reads(member_at(each, key))
        return frozenset(found)

    def _enter(self, step: Step, own: bool) -> None:
        known = step.identity in self.steps and (step.identity in self.own or not own)
        if known or len(self.steps) >= _MOST_STEPS:
            return
        self.steps[step.identity] = step
        self.own |= {step.identity} if own else set()
        if not step.given:
            self._gather(step.term(step.rule.meaning), own, step.identity not in self.asides)

    def _gather(self, whole: Term, own: bool, deep: bool = True) -> None:
        for term in whole.walk():
            if isinstance(term.expr, ex.Ref) and (step := term.step()):
                if deep or step.rule.constant:
                    self._enter(step, own)
            elif datum := term.datum():
                self.data.setdefault(datum.identity, datum)
            elif isinstance(term.expr, ex.Aggregate) and not term.failed:
                self._gather_members(term, deep)

    def _gather_members(self, term: Term, deep: bool) -> None:
        aggregate = aggregate_of(term)
        if is_summarised(term):
            self.summarised[identity_of(term)] = term
            return
        links = [match.inner for match in aggregate.matches if not match.key]
        for key, _ in members_of(term).foremost(MOST_MEMBERS):
            member = member_at(term, key)
            for expr in (*links, aggregate.where, aggregate.operand, aggregate.weight):
                if expr:
                    self._gather(member.at(expr), False, deep)

    def _primary_inputs(self) -> frozenset[Input]:
        """The numbers that a party controls; failing those, the numbers that make the rows."""
        program, rule = self.root.evaluator.program, self.root.rule
        numbers = [each for each in program.schema.inputs() if each.type.kind == "number"]
        tables = program.row_tables(rule.rows) if rule.rows else set()
        making = {each for each in numbers if each.required and each.table in tables}
        read = {datum.input for datum in self.data.values()}
        controlled = {each for each in numbers if each.controllable} & read
        return frozenset(controlled & making or controlled or making)


def is_total(term: Term) -> bool:
    """Whether this adds up amounts of money that each have an explanation of their own."""
    expr = term.expr
    if not isinstance(expr, ex.Aggregate) or expr.function != "sum":
        return False
    return expr.type.measures(DOLLARS) and bool(summed_rules(expr.operand))


def is_summarised(term: Term) -> bool:
    return is_total(term) or members_of(term).count > MOST_MEMBERS


def summed_rules(operand: ex.Expr) -> list[str]:
    """The rules that an aggregate's operand adds up; none if it does anything else."""
    match operand:
        case ex.AsOf():
            return summed_rules(operand.operand)
        case ex.Op(operator="+"):
            parts = [summed_rules(each) for each in operand.operands]
            return [name for part in parts for name in part] if all(parts) else []
    return [operand.name] if isinstance(operand, ex.Ref) else []
