"""Works out one value at a time. It is kept plain because it defines what rules mean."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from engine.data.store import KeyValues, Store
from engine.exact import operations
from engine.exact.aggregates import Aggregator
from engine.exact.failure import FaultError, attempt
from engine.graph.program import Era, Program
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.faults import Fault, FaultKind
from engine.model.rounding import round_to
from engine.model.types import Value

Keys = dict[str, Value]


@dataclass
class Evaluator:
    program: Program
    store: Store
    _known: dict[tuple[Rule, KeyValues], Value | FaultError] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.aggregator = Aggregator(self.program, self.store, self.value)

    def result(self, rule: Rule, key: KeyValues, era: Era | None = None) -> Value:
        """A rule at a key. `era` matters only to a rule with no period."""
        keys = dict(zip(rule.keys, key, strict=True))
        return self.value(self.program.on_its_day(rule), keys, era or self.program.eras[-1])

    def value(self, expr: ex.Expr, keys: Keys, era: Era) -> Value:
        match expr:
            case ex.Key():
                return keys[expr.variable]
            case ex.Const():
                return expr.value
            case ex.Op():
                operands = list(self.values(expr.operands, keys, era))
                return operations.apply(self.store.schema.calendar, expr.operator, operands)
            case ex.Ref():
                return self._rule(
                    self.rule_in(era, expr.name), self.values(expr.keys, keys, era), era
                )
            case ex.Lookup():
                key = self.values(expr.keys, keys, era)
                found = (self.store.row(expr.input.table, key) or {}).get(expr.input.name)
                if (found := expr.input.default if found is None else found) is None:
                    raise FaultError(expr.input.fault, key)
                return found
            case ex.Cases():
                taken = (value for test, value in expr.cases if self.value(test, keys, era))
                return self.value(next(taken, expr.otherwise), keys, era)
            case ex.Logic():
                return self._logic(expr, keys, era)
            case ex.Round():
                return round_to(Fraction(self.value(expr.operand, keys, era)), expr.step, expr.mode)
            case ex.Worded():
                return self.value(expr.meaning, keys, era)
            case ex.AsOf():
                return self.value(expr.operand, keys, self.era_of(expr, keys, era))
            case ex.HasRow():
                return self.store.row(expr.table, self.values(expr.keys, keys, era)) is not None
            case ex.Present():
                outcome = attempt(lambda: self.value(expr.operand, keys, era))
                if not isinstance(outcome, FaultError):
                    return True
                if outcome.absent or outcome.fault == expr.excused:
                    return False
                raise outcome
            case ex.Aggregate():
                return self.aggregator.value(expr, keys, era)
        assert isinstance(expr, ex.Fail)
        raise FaultError(expr.fault)

    def values(self, exprs: tuple[ex.Expr, ...], keys: Keys, era: Era) -> KeyValues:
        return tuple([self.value(expr, keys, era) for expr in exprs])

    def rule_in(self, era: Era, name: str) -> Rule:
        if name not in era.graph.rules:
            raise FaultError(Fault(FaultKind.NOT_IN_FORCE, name), (era.first_day,))
        return era.graph.rules[name]

    def era_of(self, expr: ex.AsOf, keys: Keys, era: Era) -> Era:
        day = int(self.value(expr.day, keys, era))
        if expr.through and isinstance(expr.operand, ex.Ref):
            last = int(self.value(expr.through, keys, era))
            for change in self.program.unsettled_days(expr):
                if day < change <= last:
                    raise FaultError(
                        Fault(FaultKind.CHANGED_IN_PERIOD, expr.operand.name), (change,)
                    )
        if not (found := self.program.era_on(day)):
            raise FaultError(Fault(FaultKind.NOT_IN_FORCE), (day,))
        return found

    def given(self, rule: Rule, key: KeyValues) -> Value | None:
        if not (table := self.store.givens.get(rule.entry.id)):
            return None
        return (self.store.row(table, self.given_key(rule, key)) or {}).get(rule.entry.id)

    def given_key(self, rule: Rule, key: KeyValues) -> KeyValues:
        table = self.store.schema.tables[self.store.givens[rule.entry.id]]
        return tuple(key[rule.keys.index(name)] for name in table.keys)

    def _rule(self, rule: Rule, key: KeyValues, era: Era) -> Value:
        if (rule, key) not in self._known:
            outcome: Value | FaultError | None = self.given(rule, key)
            if outcome is None:
                keys = dict(zip(rule.keys, key, strict=True))
                outcome = attempt(lambda: self.value(rule.meaning, keys, era))
            self._known[rule, key] = outcome
        if isinstance(known := self._known[rule, key], FaultError):
            raise known.within(rule, key)
        return known

    def _logic(self, expr: ex.Logic, keys: Keys, era: Era) -> bool:
        deciding = expr.operator == "or"
        failures = []
        for operand in expr.operands:
            try:
                if self.value(operand, keys, era) == deciding:
                    return deciding
            except FaultError as failure:
                if not expr.clauses:
                    raise
                failures.append(failure)
        if failures:
            raise failures[0]
        return not deciding
