"""Turns expressions into Z3 terms. It follows `engine.exact.evaluator` case by case."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Sequence
from functools import reduce
from typing import Protocol

import z3

from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.faults import FaultKind
from engine.model.periods import SECONDS_PER_DAY
from engine.model.walk import children, free_variables
from engine.proof import calendar, rounding
from engine.proof import terms as t
from engine.proof.terms import Keys, Outcome, Term
from engine.proof.unknowns import Unknowns
from engine.proof.world import World, bare

_PLAIN: dict[str, Callable[..., Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
    "abs": lambda x: t.choose(x >= t.number(0), x, -x),
    "min": lambda *xs: reduce(lambda x, y: t.choose(x <= y, x, y), xs),
    "max": lambda *xs: reduce(lambda x, y: t.choose(x >= y, x, y), xs),
    "=": t.equal,
    "!=": lambda x, y: t.no(t.equal(x, y)),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "in": lambda x, *options: t.any_of(*(t.equal(x, each) for each in options)),
    "not": t.no,
}


class Aggregates(Protocol):
    def outcome(self, aggregate: ex.Aggregate, keys: Keys) -> Outcome: ...


class Encoder:
    """`facts` gathers what is known of the terms made so far.

    A rule that is `closed` is an unknown function of its keys, so what is proved holds whatever
    its text says. A fault at one of the `watched` nodes is told apart from all others.
    """

    aggregates: Aggregates

    def __init__(
        self,
        world: World,
        roots: Sequence[ex.Expr],
        *,
        concrete: bool = False,
        exact: bool = False,
        closed: Callable[[Rule], bool] = lambda _: False,
        watched: Collection[ex.Expr] = (),
    ) -> None:
        self.world, self.exact, self.closed, self.watched = world, exact, closed, watched
        self.facts: list[Term] = []
        nodes = world.reach(roots)
        self.calendar = calendar.CalendarTheory(
            world.schema.calendar, self.facts, concrete, [world.habits.day, *_days_named(nodes)]
        )
        self.unknowns = Unknowns(world, nodes, self.facts, self.calendar)
        self.loosened = self.abridged = False
        self._loosely = rounding.LooseRounding(self.facts)
        self._known: dict[object, tuple[Sequence[Term], Outcome]] = {}
        self._labels: dict[object, frozenset[str]] = {}

    def outcome(self, expr: ex.Expr, keys: Keys) -> Outcome:
        if isinstance(expr, ex.Key):
            return Outcome(keys[expr.variable])
        # Sorted, since Z3 reuses what is freed, and its examples depend on the order.
        used = [keys[name] for name in sorted(free_variables(expr))]
        identity = (expr, *t.identities(used))
        if identity not in self._known:
            self._known[identity] = used, self._outcome(expr, keys)
        return self._known[identity][1]

    def labels(self, node: ex.Expr | ex.Rows) -> frozenset[str]:
        """The faults that the text allows a node to have; it may allow more than can happen."""
        if node not in self._labels:
            found = frozenset().union(*map(self.labels, children(node)))
            self._labels[node] = self._own_labels(node, found)
        return self._labels[node]

    def _own_labels(self, node: ex.Expr | ex.Rows, found: frozenset[str]) -> frozenset[str]:
        match node:
            case ex.Fail():
                return frozenset([self.label(node)])
            case ex.Op(operator="/", operands=(_, by)) if not (
                isinstance(by, ex.Const) and by.value
            ):
                return found | {self.label(node)}
            case ex.Lookup():
                return found | {*filter(None, [self.unknowns.lack(node.input)])}
            case ex.Ref() if setting := self.world.settings.get(node.name):
                return frozenset(filter(None, [self.unknowns.lack(setting)]))
            case ex.Ref():
                return found | self.labels(self.world.rules[node.name].meaning)
            case ex.RuleRows() if rows := self.world.rules[node.name].rows:
                return self.labels(rows)
            case ex.Present() | ex.ProjectedRows():
                return found - {t.ABSENT}
            case ex.Aggregate(function="min" | "max"):
                return found | {t.ABSENT}
            case ex.Aggregate(function="average"):
                return found | {t.ABSENT} | ({self.label(node)} if node.weight else set())
        return found

    def label(self, site: ex.Expr) -> str:
        if isinstance(site, ex.Fail) and site.fault.kind is FaultKind.ABSENT:
            return t.ABSENT
        return t.WATCHED if site in self.watched else t.ERROR

    def _outcome(self, expr: ex.Expr, keys: Keys) -> Outcome:
        match expr:
            case ex.Const():
                return Outcome(self.unknowns.constant(expr.value))
            case ex.Op():
                return self._operation(expr, [self.outcome(each, keys) for each in expr.operands])
            case ex.Ref() | ex.Lookup() | ex.HasRow():
                at = [self.outcome(key, keys) for key in expr.keys]
                found = self._at(expr, [key.value for key in at])
                return t.after([*at, found], found.value)
            case ex.Cases():
                found = self.outcome(expr.otherwise, keys)
                for test, value in reversed(expr.cases):
                    found = _either(self.outcome(test, keys), self.outcome(value, keys), found)
                return found
            case ex.Logic():
                return _logic(expr, [self.outcome(each, keys) for each in expr.operands])
            case ex.Round():
                found = self.outcome(expr.operand, keys)
                exact = self.exact or (expr.mode == "down" and expr.step.denominator == 1)
                self.loosened |= not exact
                rounded = rounding.exactly if exact else self._loosely
                return Outcome(rounded(found.value, expr.step, expr.mode), found.faults)
            case ex.Worded():
                return self.outcome(expr.meaning, keys)
            case ex.AsOf():
                found = self.outcome(expr.operand, keys)
                first = [self.outcome(expr.day, keys)] if self.labels(expr.day) else []
                return t.after([*first, found], found.value)
            case ex.Present():
                return self._present(expr, keys)
            case ex.Aggregate():
                return self.aggregates.outcome(expr, keys)
        nothing = t.FALSE if expr.type.kind == "yes/no" else t.number(0)
        return Outcome(nothing, {self.label(expr): t.TRUE})

    def _operation(self, expr: ex.Op, operands: list[Outcome]) -> Outcome:
        values = [each.value for each in operands]
        if expr.operator in calendar.OPERATORS:
            return t.after(operands, self.calendar.apply(expr.operator, values))
        if expr.operator == "/" and not (
            z3.is_rational_value(values[1]) and values[1].as_fraction()
        ):
            operands = [*operands, t.failing(self.label(expr), t.equal(values[1], t.number(0)))]
        return t.after(operands, _PLAIN[expr.operator](*values))

    def _at(self, expr: ex.Ref | ex.Lookup | ex.HasRow, keys: list[Term]) -> Outcome:
        if isinstance(expr, ex.Lookup):
            return self.unknowns.read(expr.input, keys)
        if isinstance(expr, ex.HasRow):
            return Outcome(self.unknowns.has_row(expr.table, keys))
        if setting := self.world.settings.get(expr.name):
            return self.unknowns.read(setting, ())
        rule = self.world.rules[expr.name]
        if rule.constant or not self.closed(rule):
            return self.outcome(rule.meaning, dict(zip(rule.keys, keys, strict=True)))
        self.abridged = True
        faults = (
            t.failing(label, t.applied(f"{label} {rule.id}", keys, z3.BoolSort()))
            for label in t.LABELS
            if label in self.labels(rule.meaning)
        )
        return t.after(faults, self.unknowns.unknown(f"rule {rule.id}", keys, rule.type))

    def _present(self, expr: ex.Present, keys: Keys) -> Outcome:
        found = self.outcome(expr.operand, keys)
        source, read = found, bare(expr.operand)
        if expr.excused and isinstance(read, ex.Lookup):
            source = t.after([self.outcome(key, keys) for key in read.keys], t.TRUE)
        return Outcome(found.sound, {k: v for k, v in source.faults.items() if k != t.ABSENT})


def _either(test: Outcome, yes: Outcome, otherwise: Outcome) -> Outcome:
    labels = [label for label in t.LABELS if label in yes.faults or label in otherwise.faults]
    faults = {k: t.choose(test.value, yes.fault(k), otherwise.fault(k)) for k in labels}
    value = t.choose(test.value, yes.value, otherwise.value)
    return t.after([test, Outcome(value, faults)], value)


def _logic(expr: ex.Logic, operands: list[Outcome]) -> Outcome:
    either = expr.operator == "or"
    deciding = [each.value if either else t.no(each.value) for each in operands]
    if expr.clauses:
        decided = t.any_of(*(t.all_of(o.sound, d) for o, d in zip(operands, deciding, strict=True)))
        return t.after(operands, decided if either else t.no(decided)).only_if(t.no(decided))
    steps = (
        each.only_if(t.no(t.any_of(*deciding[:index])))
        for index, each in enumerate(operands)
        if each.faults
    )
    return t.after(steps, (t.any_of if either else t.all_of)(*(each.value for each in operands)))


def _days_named(nodes: Sequence[object]) -> list[int]:
    scales = {"date": 1, "time": SECONDS_PER_DAY}
    constants = (node for node in nodes if isinstance(node, ex.Const))
    return [int(c.value) // scales[c.type.kind] for c in constants if c.type.kind in scales]
