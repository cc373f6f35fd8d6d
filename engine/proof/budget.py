"""The limit on one question's time, and the solver that works within it."""

from __future__ import annotations

import time
from collections.abc import Sequence
from threading import RLock

import z3

from engine.proof.terms import Term

DEFAULT_SECONDS = 20.0

# Z3 keeps every term in one context, which only one thread may use at a time.
SOLVER_LOCK = RLock()

# In Z3's own count of work, so that a busy machine reaches the same verdicts as an idle one.
GLANCE, EFFORT, LABOUR = 150_000, 1_000_000, 8_000_000
_WORK_PER_SECOND = 300_000


class OutOfTimeError(Exception):
    pass


class Budget:
    """Seconds of this thread's processor time."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._end = seconds, time.thread_time() + seconds

    def spend(self) -> float:
        if (left := self._end - time.thread_time()) <= 0:
            raise OutOfTimeError
        return left


class Solver:
    """`facts` may grow between questions."""

    def __init__(self, facts: list[Term], budget: Budget) -> None:
        self.facts, self.budget = facts, budget
        self._z3, self._taken = z3.SimpleSolver(), 0

    def possible(self, *assumed: Term, work: int = EFFORT) -> bool | None:
        """None if Z3 cannot tell."""
        self._limit(self._z3, work)
        for fact in self.facts[self._taken :]:
            z3.Z3_solver_assert(fact.ctx.ref(), self._z3.solver, fact.ast)
        self._taken = len(self.facts)
        return _answer(self._z3.check(*assumed))

    def possible_afresh(self, *assumed: Term, work: int = EFFORT) -> bool | None:
        """With Z3's rewriting and its complete method for polynomials, which start anew."""
        whole = z3.Solver()
        self._limit(whole, work)
        whole.add(*self.facts, *assumed)
        return _answer(whole.check())

    def model(self) -> z3.ModelRef:
        return self._z3.model()

    def conflict(self) -> Sequence[Term]:
        """Assumptions that could not all hold."""
        return list(self._z3.unsat_core())

    def _limit(self, solver: z3.Solver, work: int) -> None:
        # Some of Z3's methods forget to count their work, so the clock is a second stop.
        seconds = min(self.budget.spend(), 1 + work / _WORK_PER_SECOND)
        solver.set("rlimit", work, "timeout", int(1000 * seconds) + 1)


def _answer(result: z3.CheckSatResult) -> bool | None:
    return None if result == z3.unknown else bool(result == z3.sat)
