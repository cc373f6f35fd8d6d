"""The trace of a value: a tree that is worked out only as far as it is read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from engine.data.store import KeyValues, Location
from engine.exact.evaluator import Evaluator, Keys
from engine.exact.failure import FaultError, attempt
from engine.graph.program import Era
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.schema import Input
from engine.model.types import Value


@dataclass(frozen=True, eq=False)
class Term:
    """An expression at one row, under one text."""

    evaluator: Evaluator
    expr: ex.Expr
    keys: Keys
    era: Era

    @cached_property
    def outcome(self) -> Value | FaultError:
        return attempt(lambda: self.evaluator.value(self.expr, self.keys, self.era))

    @property
    def failed(self) -> bool:
        return isinstance(self.outcome, FaultError)

    @property
    def value(self) -> Value | None:
        return None if isinstance(self.outcome, FaultError) else self.outcome

    def at(self, expr: ex.Expr) -> Term:
        return replace(self, expr=expr)

    def undated(self) -> Term:
        """The same value, with any change of text applied."""
        if not isinstance(self.expr, ex.AsOf):
            return self
        era = attempt(lambda: self.evaluator.era_of(self.expr, self.keys, self.era))  # type: ignore[arg-type]
        if isinstance(era, FaultError):
            return self
        return replace(self, expr=self.expr.operand, era=era).undated()

    def parts(self) -> list[Term]:
        """The terms that this one needed. Rules and an aggregate's rows are not entered."""
        match expr := self.expr:
            case ex.Worded() if is_function(expr) or not expr.parts:
                return [self.at(expr.meaning)]
            case ex.Op(operands=parts) | ex.Worded(parts=parts):
                return [self.at(part) for part in parts]
            case ex.Ref(keys=keys) | ex.Lookup(keys=keys) | ex.HasRow(keys=keys):
                return [self.at(key) for key in keys]
            case ex.Round(operand=operand) | ex.Present(operand=operand):
                return [self.at(operand)]
            case ex.AsOf():
                return [term for term in [self.undated()] if term is not self]
            case ex.Logic():
                terms = [self.at(operand) for operand in expr.operands]
                return terms if expr.clauses else _until(terms, expr.operator == "or")
            case ex.Cases():
                tests = _until([self.at(test) for test, _ in expr.cases], True)
                if tests and tests[-1].failed:
                    return tests
                met = tests and tests[-1].outcome
                taken = expr.cases[len(tests) - 1][1] if met else expr.otherwise
                return [*tests, self.at(taken)]
        return []

    def walk(self) -> Iterator[Term]:
        yield self
        for part in self.parts():
            yield from part.walk()

    def step(self) -> Step | None:
        """The rule that this term refers to."""
        term = self.undated()
        if not isinstance(term.expr, ex.Ref) or term.expr.name not in term.era.graph.rules:
            return None
        key = term._key(term.expr.keys)
        rule = term.era.graph.rules[term.expr.name]
        return None if key is None else Step(self.evaluator, rule, key, term.era)

    def datum(self) -> Datum | None:
        """The input that this term reads."""
        if not isinstance(self.expr, ex.Lookup) or (key := self._key(self.expr.keys)) is None:
            return None
        read = self.expr.input
        found = (self.evaluator.store.row(read.table, key) or {}).get(read.name)
        return Datum(read, key, read.default if found is None else found, found is None)

    def members(self) -> list[Term]:
        """An aggregate's operand at each row that passes `where`, in the order of their keys."""
        expr = self.expr
        if not isinstance(expr, ex.Aggregate):
            return []
        rows = attempt(lambda: self.evaluator.aggregator.members(expr, self.keys, self.era))
        terms = [] if isinstance(rows, FaultError) else [replace(self, keys=row) for row in rows]
        return [t.at(expr.operand) for t in terms if not expr.where or t.at(expr.where).value]

    def _key(self, exprs: tuple[ex.Expr, ...]) -> KeyValues | None:
        key = attempt(lambda: self.evaluator.values(exprs, self.keys, self.era))
        return None if isinstance(key, FaultError) else key


@dataclass(frozen=True)
class Datum:
    """An input at a key. If `blank`, the data has nothing there and `value` is the default."""

    input: Input
    key: KeyValues
    value: Value | None
    blank: bool

    @property
    def identity(self) -> tuple[str, str, KeyValues]:
        return self.input.table, self.input.name, self.key


@dataclass(frozen=True, eq=False)
class Step:
    """A rule, clause or parameter at one key."""

    evaluator: Evaluator
    rule: Rule
    key: KeyValues
    era: Era

    @property
    def identity(self) -> tuple[Rule, KeyValues]:
        return self.rule, self.key

    def term(self, expr: ex.Expr) -> Term:
        return Term(
            self.evaluator, expr, dict(zip(self.rule.keys, self.key, strict=True)), self.era
        )

    @cached_property
    def outcome(self) -> Value | FaultError:
        if not self.in_text:
            return self.term(self.rule.meaning).outcome
        keys = tuple(ex.Key(self.rule.type, name) for name in self.rule.keys)
        return self.term(ex.Ref(self.rule.type, self.rule.id, keys)).outcome

    @property
    def value(self) -> Value | None:
        return None if isinstance(self.outcome, FaultError) else self.outcome

    @property
    def in_text(self) -> bool:
        """False for a rule that was made up for one question, such as a month's total."""
        return self.rule.id in self.era.graph.rules

    @property
    def given(self) -> bool:
        return self.in_text and self.evaluator.given(self.rule, self.key) is not None

    def given_at(self) -> Location | None:
        table = self.evaluator.store.givens[self.rule.entry.id]
        return self.evaluator.store.locate(table, self.evaluator.given_key(self.rule, self.key))

    def clauses(self, *kinds: str) -> list[Step]:
        rules = (self.era.graph.rules[id] for id in self.rule.clauses)
        return [replace(self, rule=rule) for rule in rules if not kinds or rule.kind in kinds]

    def exemptions(self) -> list[Step]:
        """Those that apply."""
        return [each for each in self.clauses("exemption") if each.outcome is True]

    def exceptions(self) -> list[Step]:
        """Those that give the value: they apply, and are neither overridden nor exempted."""
        if self.given or self.exemptions():
            return []
        used = {term.expr for term in self.term(self.rule.meaning).walk()}
        applying = [each for each in self.clauses("exception") if each.outcome is True]
        return [each for each in applying if each.rule.outcome in used]

    def working(self) -> Term | None:
        """The formula that gave the value, before rounding; none if it was given or exempted."""
        if self.given or self.exemptions():
            return None
        outcomes = [each.rule.outcome for each in self.exceptions() if each.rule.outcome]
        return self.term(outcomes[0] if outcomes else self.rule.formula)


def trace(evaluator: Evaluator, rule: Rule, key: KeyValues, era: Era | None = None) -> Step:
    """Raises `FaultError` if the rule has no text at that key."""
    program, keys = evaluator.program, dict(zip(rule.keys, key, strict=True))
    era, entry = era or program.eras[-1], program.on_its_day(rule)
    if isinstance(entry, ex.AsOf):
        era = evaluator.era_of(entry, keys, era)
    return Step(evaluator, evaluator.rule_in(era, rule.id), key, era)


def is_function(worded: ex.Worded) -> bool:
    """Whether this is a call of one of the rulebook's own functions."""
    return worded.template.endswith(")")


def _until(terms: list[Term], deciding: bool) -> list[Term]:
    stops = (i for i, term in enumerate(terms) if term.failed or term.outcome == deciding)
    return terms[: next(stops, len(terms)) + 1]
