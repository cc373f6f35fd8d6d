"""Finds, among the tests in two formulas, those that must hold wherever the formulas differ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from engine.diff.changes import Evidence, Test
from engine.diff.legible import is_legible
from engine.diff.overlay import OLD
from engine.graph.rules import CLAUSE_KINDS
from engine.model import expressions as ex
from engine.model.types import YES_NO
from engine.model.walk import children, descendants
from engine.proof import terms as t
from engine.proof.budget import GLANCE, Budget, Solver
from engine.proof.prover import Proof
from engine.proof.terms import Term
from engine.proof.world import SETTING_TABLE, World, bare

_MOST_TESTS = 40
_MOST_LINES = 4


@dataclass(frozen=True, eq=False)
class _Claim:
    """`shared` if both formulas make the test."""

    test: Test
    term: Term
    shared: bool


def add_conditions(evidence: Evidence, seconds: float) -> None:
    witness, budget = evidence.witness, Budget(seconds)
    proof = Proof(evidence.world, evidence.question, budget, depth=0)
    claims = _claims(proof, evidence.world, evidence.question.exprs)
    if not claims:
        return
    given = [proof.sought]
    cells = proof.encoder.unknowns.cells.values()
    readings = [c for c in cells if c.input.table.startswith(SETTING_TABLE)]
    if not any(read.table.startswith(SETTING_TABLE) for read, _, _ in witness.cells()):
        chosen = ((c.value, c.input.default) for c in readings if c.input.default is not None)
        given += [t.equal(value, proof.encoder.unknowns.constant(it)) for value, it in chosen]
    finder = _Finder(proof.solver, claims, given[1:])
    lines = finder.lines(given)
    if not is_legible(evidence.world, *(claim.test.condition for line in lines for claim in line)):
        return
    evidence.only_when = [[claim.test for claim in line] for line in lines if line]
    whole = t.any_of(*(t.all_of(*(claim.term for claim in line)) for line in lines))
    evidence.under_readings = bool(given[1:]) and not finder.follows(whole, [proof.sought])


@dataclass
class _Finder:
    solver: Solver
    claims: list[_Claim]
    readings: list[Term]

    def follows(self, term: Term, given: Sequence[Term]) -> bool:
        return self.solver.possible(*given, t.no(term), work=GLANCE) is False

    def lines(self, given: list[Term]) -> list[list[_Claim]]:
        always = self._needed(given)
        if any(not claim.shared for claim in always):
            return [always]
        # Each of several amended tests may be enough: find a few of which one must hold.
        own = [c for c in self.claims if not c.shared and c.test.holds]
        if not self.follows(t.any_of(*(claim.term for claim in own)), given):
            return [always]
        for claim in own[::-1]:
            rest = [each for each in own if each is not claim]
            own = rest if self.follows(t.any_of(*(each.term for each in rest)), given) else own
        if len(own) > _MOST_LINES:
            return [always]
        return [self._needed([*given, claim.term]) for claim in own]

    def _needed(self, given: list[Term]) -> list[_Claim]:
        """Claims that follow from what is given, less those that follow from the others."""
        needed = [claim for claim in self.claims if self.follows(claim.term, given)]
        for claim in sorted(needed, key=lambda claim: (not claim.shared, claim.test.holds)):
            rest = [each for each in needed if each is not claim]
            if self.follows(claim.term, [*self.readings, *(each.term for each in rest)]):
                needed = rest
        return needed


def _claims(proof: Proof, world: World, exprs: Sequence[ex.Expr]) -> list[_Claim]:
    sides = []
    for expr in exprs:
        tests = (test for test in _tests(world, expr) if is_legible(world, test))
        outcomes = {test: proof.encoder.outcome(test, proof.keys) for test in tests}
        sides.append({t.identities([o.value])[0]: (test, o) for test, o in outcomes.items()})
    claims = []
    for identity, (test, outcome) in [*(sides[0] | sides[1]).items()][:_MOST_TESTS]:
        shared = identity in sides[0] and identity in sides[1]
        clause = isinstance(test, ex.Ref) and world.rules[test.name].kind in CLAUSE_KINDS
        # That the other clauses leave room for a difference goes without saying.
        if not (shared and clause):
            compared = isinstance(bare(test), ex.Op)
            fails = (
                t.all_of(outcome.sound, t.no(outcome.value)) if compared else t.no(outcome.holds)
            )
            claims.append(_Claim(Test(test, True), outcome.holds, shared))
            claims.append(_Claim(Test(test, False), fails, shared))
    return claims


def _tests(world: World, expr: ex.Expr) -> Iterator[ex.Expr]:
    """The plain tests at the rule's own keys, with those hidden in `min`, `max`, `abs` and `/`."""
    plain = bare(expr)
    if isinstance(plain, ex.Ref) and _is_amended_clause(world, plain.name):
        yield from _tests(world, world.rules[plain.name].meaning)
        return
    joining = isinstance(plain, ex.Logic | ex.Cases | ex.Const | ex.Fail)
    operator = plain.operator if isinstance(plain, ex.Op) else None
    if plain.type.kind == "yes/no" and not joining and operator != "not":
        yield expr
    if isinstance(plain, ex.Op) and any(_varies(world, each) for each in plain.operands):
        first, last = plain.operands[0], plain.operands[-1]
        if operator in ("min", "max") and len(plain.operands) == 2:
            low, high = (first, last) if _varies(world, first) else (last, first)
            yield from (ex.Op(YES_NO, sign, (low, high)) for sign in ("<", ">"))
        elif operator == "abs" or (operator == "/" and _varies(world, last)):
            zero = ex.Const(last.type, Fraction(0))
            yield ex.Op(YES_NO, "<" if operator == "abs" else "=", (last, zero))
    if not isinstance(plain, ex.Aggregate | ex.Ref | ex.Lookup):
        for child in children(plain):
            yield from _tests(world, child)


def _is_amended_clause(world: World, id: str) -> bool:
    forms = [world.rules.get(id.removesuffix(OLD) + mark) for mark in ("", OLD)]
    if not forms[0] or not forms[1] or forms[0].kind not in CLAUSE_KINDS:
        return False
    return world.fingerprint(forms[0].meaning) != world.fingerprint(forms[1].meaning) and (
        forms[0].entry.syntax.condition != forms[1].entry.syntax.condition or not forms[0].clauses
    )


def _varies(world: World, expr: ex.Expr) -> bool:
    return any(
        isinstance(node, ex.Key | ex.Lookup | ex.Aggregate)
        or (isinstance(node, ex.Ref) and not world.rules[node.name].constant)
        for node in descendants(expr)
    )
