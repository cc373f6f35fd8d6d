"""What every part of a story shares: its subject, and the way down to the step before."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from engine.exact.trace import Step
from engine.explain.evidence import Evidence
from engine.explain.working import (
    Work,
    work_of,
)
from engine.model.types import Value
from reports.explanation.exemptions import exception_sentences, exempt_sentences
from reports.explanation.facts import Facts
from reports.explanation.naming import Naming, noun_for
from reports.explanation.words import be

MOST_DEPTH = 12


@dataclass(frozen=True)
class Passage(ABC):
    """With a `part`, it tells only of that piece of the step's formula, which has no name."""

    evidence: Evidence
    naming: Naming
    step: Step
    depth: int = 0
    part: Work | None = None

    @property
    def facts(self) -> Facts:
        return Facts(self.naming)

    @property
    def label(self) -> str:
        own = self.naming.step(self.step)
        return f"{noun_for(self.part.type)} used for the {own}" if self.part else own

    @property
    def value(self) -> Value | None:
        return self.part.term.value if self.part else self.step.value

    @property
    def stated(self) -> str:
        value, kind = self.value, self.part.type if self.part else self.step.rule.type
        zero = value == 0 and kind.kind == "number"
        shown = "zero" if zero else self.naming.value(value, kind)
        return f"the {self.label} {be(self.label)} {shown}"

    def sentences(self) -> list[str]:
        step = self.step
        if step.rule.kind != "rule" or self.depth > MOST_DEPTH:
            return []
        if step.given:
            return [f"{self.stated}, as given in {step.given_at() or 'the data'}"]
        if not (work := work_of(step)):
            return exempt_sentences(step, self.naming, step is self.evidence.root)
        return [*exception_sentences(step, self.naming), *self._work(work)]

    def _leading(self, parts: list[Work]) -> Work:
        def weight(part: Work) -> tuple[bool, int]:
            steps = (leaf.term.step() for leaf in part.leaves())
            keys = max((len(step.rule.keys) for step in steps if step), default=0)
            leads = self.evidence.leads(part.term)
            return leads, bool(part.number) if leads else keys + (not part.constant)

        return max(parts, key=weight)

    def _inner(self, work: Work | None) -> list[str]:
        while work and work.operator in ("abs", "negative"):
            work = work.operands[0]
        step = work.term.step() if work and not work.operator else None
        if not step or step.rule.type.kind != "number":
            return []
        return replace(self, step=step, depth=self.depth + 1, part=None).sentences()

    def _piece(self, work: Work) -> list[str]:
        if not work.operator or self.depth > MOST_DEPTH:
            return []
        return replace(self, depth=self.depth + 1, part=work)._work(work)

    def _shown(self, work: Work) -> str:
        return self.naming.value(work.term.value, work.type)

    @abstractmethod
    def _work(self, work: Work, sign: int = 1) -> list[str]:
        """The sentences for a formula; `sign` is -1 if its value is then negated."""
