"""Answers a question: by a proof that there is no such case, or by a case that replays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from engine.graph.rules import CLAUSE_KINDS, Rule
from engine.model import expressions as ex
from engine.proof.any_rows import AnyRows
from engine.proof.budget import (
    DEFAULT_SECONDS,
    EFFORT,
    GLANCE,
    LABOUR,
    SOLVER_LOCK,
    Budget,
    OutOfTimeError,
    Solver,
)
from engine.proof.encoder import Encoder
from engine.proof.lemmas import Lemmas
from engine.proof.parts import ByParts
from engine.proof.questions import Differs, Question
from engine.proof.search import Search
from engine.proof.witness import Witness
from engine.proof.world import World


@dataclass(frozen=True)
class Answer:
    """With neither a proof nor a witness, `obstacle` is `time`, `rows` or `arithmetic`."""

    impossible: bool = False
    witness: Witness | None = None
    obstacle: str | None = None


class Proof:
    """One way of putting a question, which covers all data of any size."""

    def __init__(
        self,
        world: World,
        question: Question,
        budget: Budget,
        depth: int | None,
        exact: bool = False,
    ) -> None:
        near = None if depth is None else _within(world, question, depth)

        def closed(rule: Rule) -> bool:
            return near is not None and rule.id not in near

        self.encoder = Encoder(
            world,
            question.exprs + question.context,
            exact=exact,
            closed=closed,
            watched=question.watched,
        )
        self.encoder.aggregates = self.rows = AnyRows(self.encoder)
        self.keys = {name: self.encoder.unknowns.fresh(k) for name, k in question.keys.items()}
        self.outcomes = [self.encoder.outcome(expr, self.keys) for expr in question.exprs]
        self.question, self.sought = question, question.sought(self.outcomes)
        self.solver = Solver(self.encoder.facts, budget)
        self._lemmas = Lemmas(self.rows, self.keys, budget)

    def succeeds(self, work: int, rounds: int = 0) -> bool:
        """`rounds` is how many more layers of aggregates to look into."""
        if not rounds:
            return self._refutes(work)
        for _ in range(rounds):
            if not self._lemmas.deepen(self.question.measure(self.outcomes)):
                break
            if self._refutes(work):
                return True
        return False

    def _refutes(self, work: int) -> bool:
        possible = self.solver.possible(self.sought, work=GLANCE)
        if possible is None:
            possible = self.solver.possible_afresh(self.sought, work=work)
        return possible is False


def answer(
    world: World, question: Question, seconds: float = DEFAULT_SECONDS, polish: bool = True
) -> Answer:
    with SOLVER_LOCK:
        attempts = _Attempts(world, question, Budget(seconds), polish)
        try:
            for attempt in attempts.in_order():
                if found := attempt():
                    return Answer(witness=found) if isinstance(found, Witness) else Answer(True)
        except OutOfTimeError:
            return Answer(obstacle="time")
        return Answer(obstacle="rows" if attempts.aggregated else "arithmetic")


def quickly_impossible(world: World, question: Question, seconds: float) -> bool:
    """For what is worth saying only if it comes cheaply."""
    with SOLVER_LOCK:
        budget = Budget(seconds)
        try:
            for depth in (0, None):
                proof = Proof(world, question, budget, depth)
                if proof.succeeds(GLANCE) or (depth == 0 and proof.succeeds(GLANCE, rounds=1)):
                    return True
                if not proof.encoder.abridged:
                    break
        except OutOfTimeError:
            pass
        return False


class _Attempts:
    """Cheap attempts come first, and proofs take turns with searches."""

    def __init__(self, world: World, question: Question, budget: Budget, polish: bool) -> None:
        self.world, self.question, self.budget, self.polish = world, question, budget, polish
        nodes = world.reach(question.exprs)
        self.aggregated = any(isinstance(node, ex.Aggregate) for node in nodes)
        self.counted = any(getattr(node, "function", None) == "count" for node in nodes)
        self.rounded = any(isinstance(node, ex.Round) for node in nodes)

    def in_order(self) -> Iterator[Callable[[], Witness | bool | None]]:
        proof = partial(Proof, self.world, self.question, self.budget)
        shallow = proof(0)
        yield partial(shallow.succeeds, GLANCE)
        if isinstance(self.question, Differs) and self.aggregated:
            yield ByParts(self.world, self.question, self._is_plainly_impossible).succeeds
        yield partial(shallow.succeeds, GLANCE, 1)
        for size in (1, 0) if self.aggregated else (1,):
            yield partial(self._search, size, GLANCE, rough=self.rounded)
        deep = proof(None) if shallow.encoder.abridged else shallow
        yield partial(deep.succeeds, EFFORT)
        if self.aggregated:
            yield partial(self._search, 2, GLANCE, rough=self.rounded)
        yield partial(self._search, 1, EFFORT)
        if self.aggregated and self.rounded:
            yield partial(self._search, 2, GLANCE)
        proofs = [shallow] if deep is shallow else [shallow, proof(1), proof(2), deep]
        for each in proofs:
            yield partial(each.succeeds, EFFORT)
            yield partial(each.succeeds, EFFORT, 2)
        if deep.encoder.loosened:
            yield partial(self._search, 3 if self.aggregated else 1, EFFORT, rough=True)
            yield partial(proof(0, exact=True).succeeds, EFFORT)
            exact = proof(None, exact=True)
            yield partial(exact.succeeds, EFFORT)
            yield partial(exact.succeeds, EFFORT, 1)
        for size in (2, 3, 4) if self.aggregated else (1,):
            yield partial(self._search, size, EFFORT)
        for size in (6, 12) if self.counted else ():
            yield partial(self._search, size, EFFORT)
        yield partial(deep.succeeds, LABOUR, 2)
        yield partial(deep.succeeds, LABOUR)
        yield partial(self._search, 2, LABOUR)

    def _is_plainly_impossible(self, question: Question) -> bool:
        proof = Proof(self.world, question, self.budget, 0)
        return proof.succeeds(GLANCE) or proof.succeeds(GLANCE, rounds=1)

    def _search(self, size: int, work: int, rough: bool = False) -> Witness | None:
        search = Search(self.world, self.question, size, self.budget, rough)
        return search.witness(work, self.polish)


def _within(world: World, question: Question, depth: int) -> set[str]:
    """The subjects, and the rules that lie at most `depth` uses from them, with their clauses."""
    near = set(question.subjects)
    for step in range(depth + 1):
        waiting = list(near)
        for id in waiting:
            clauses = (c for c in world.rules[id].uses if world.rules[c].kind in CLAUSE_KINDS)
            waiting += [each for each in clauses if each not in waiting]
        near = {*waiting}
        if step < depth:
            near |= {used for id in waiting for used in world.rules[id].uses}
    return near
