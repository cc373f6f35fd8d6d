"""A fault met by the reference evaluator, with what is needed to say where."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from engine.data.store import KeyValues
from engine.graph.rules import Rule
from engine.model.faults import Fault, FaultKind

T = TypeVar("T")


@dataclass(eq=False)
class FaultError(Exception):
    """`key` is the row looked for, or the day; `path` leads outward from the first rule."""

    fault: Fault
    key: KeyValues = ()
    path: tuple[tuple[Rule, KeyValues], ...] = ()

    @property
    def absent(self) -> bool:
        return self.fault.kind is FaultKind.ABSENT

    def within(self, rule: Rule, key: KeyValues) -> FaultError:
        return FaultError(self.fault, self.key, (*self.path, (rule, key)))


def attempt(work: Callable[[], T]) -> T | FaultError:
    try:
        return work()
    except FaultError as failure:
        return failure.with_traceback(None)


def raise_gravest(failures: list[FaultError]) -> None:
    """Rows have no order, so the choice among their faults must not depend on one."""
    if failures:
        raise min(failures, key=lambda failure: failure.fault.code)
