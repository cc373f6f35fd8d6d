"""Tells of a sum or a difference: one figure against others, or what lies beyond a limit."""

from __future__ import annotations

from fractions import Fraction

from engine.explain.working import (
    Work,
    compares,
    rounding_of,
    signed_terms,
    work_of,
)
from engine.model import expressions as ex
from reports.explanation.arithmetic import rounding_words
from reports.explanation.breakdowns import aggregate_clause
from reports.explanation.passage import MOST_DEPTH, Passage
from reports.explanation.words import be, joined

Signed = list[tuple[int, Work]]


class SumPassage(Passage):
    def _sum(self, work: Work, sign: int, bounded: bool) -> list[str]:
        direct = signed_terms(work, sign)
        if bounded and len(direct) == 2 and (told := self._beyond(work, direct)):
            return told
        terms = self._unfolded(direct)
        sign, leading = self._leading_term(terms)
        others = [(each, part) for each, part in terms if part is not leading]
        counted_in = [(each, part) for each, part in others if part.number]
        if not counted_in:
            return self._passed_on(sign, leading, others)
        inner = self._inner(leading)
        if sign > 0 and not inner and all(each < 0 for each, _ in counted_in):
            return [self._against(leading, [part for _, part in counted_in])]
        ordered = sorted([(sign, leading), *counted_in], key=lambda term: -term[0])
        first = "minus " * (ordered[0][0] < 0) + self.facts.described(ordered[0][1])
        rest = (f"{'plus' if s > 0 else 'less'} {self.facts.described(p)}" for s, p in ordered[1:])
        told, rounding = [first, *rest], None if self.part else rounding_of(self.step)
        told += [rounding_words(rounding)] if rounding and work.number % rounding.step else []
        return [*inner, f"{self.stated}: {', '.join(told)}"]

    def _beyond(self, work: Work, terms: Signed) -> list[str]:
        value = self._leading([part for _, part in terms])
        limit = next(part for _, part in terms if part is not value)
        if limit.number < 0 or abs(work.number) != abs(value.number) - limit.number:
            return []
        inner, beyond = self._inner(value), self.naming.value(abs(work.number), work.type)
        whole = "that" if inner else self.facts.described(value)
        if not limit.number and (name := self.facts.name(limit)):
            return [*inner, f"as the {name} is zero, all of {whole} counts as the {self.label}"]
        told = f"of {whole}, {beyond} lies beyond {self.facts.cited(limit)}"
        turned = value.number > 0 > Fraction(self.value or 0) or abs(work.number) != abs(
            Fraction(self.value or 0)
        )
        return [
            *inner,
            f"{told}, so {self.stated}" if turned else f"{told}; this is the {self.label}",
        ]

    def _against(self, value: Work, others: list[Work]) -> str:
        gap = value.number - sum(part.number for part in others)
        compared = joined(map(self.facts.described, others)) + " together" * (len(others) > 1)
        if not gap:
            return f"{self.facts.described(value)} matches {compared}, so {self.stated}"
        size = f"{self.naming.value(abs(gap), value.type)} {'more' if gap > 0 else 'less'}"
        outcome = f"; this is the {self.label}" if gap == self.value else f", so {self.stated}"
        verb = be(self.facts.name(value) or "")
        return f"{self.facts.described(value)} {verb} {size} than {compared}{outcome}"

    def _passed_on(self, sign: int, value: Work, zeros: Signed) -> list[str]:
        if value.operator and (value.number or not zeros):
            return self._work(value, sign)
        if isinstance(value.term.expr, ex.Aggregate) and (value.number or not zeros):
            return [f"{self.stated}, {aggregate_clause(value.term, self.naming, sign)}"]
        if inner := self._inner(value):
            return inner + [f"{self.stated}, the same with its sign reversed"] * (
                sign < 0 and bool(value.number)
            )
        if not (name := self.facts.name(value)):
            return [
                f"{self.stated}, as each of its terms is zero"
                if zeros and not value.number
                else self._with_zeros(zeros)
            ]
        none = [each for s, part in zeros if s != sign and (each := self.facts.name(part))]
        against = f", with no {joined(none[:2], 'or')} to set against it" * bool(none)
        return [f"the {name} {be(name)} {self._shown(value)}{against}, so {self.stated}"]

    def _with_zeros(self, zeros: Signed) -> str:
        names = [self.facts.in_words(part) or "every other term" for _, part in zeros]
        verb = "are" if names[1:] else be("".join(names))
        return self.stated + f", as {joined(names)} {verb} zero" * bool(names)

    def _unfolded(self, terms: Signed) -> Signed:
        """The terms, with the leading one replaced by its own wherever it is a plain sum."""
        for _ in range(MOST_DEPTH):
            sign, leading = self._leading_term(terms)
            step = leading.term.step() if not leading.operator else None
            work = work_of(step) if step and step.rule.kind == "rule" else None
            if not step or not work or step.exceptions() or step.value != work.term.value:
                break
            if work.operator not in ("+", "-") or self._tested(work):
                break
            index = next(i for i, (_, part) in enumerate(terms) if part is leading)
            terms = [*terms[:index], *signed_terms(work, sign), *terms[index + 1 :]]
        return terms

    def _tested(self, work: Work) -> bool:
        return any(compares(test) and self.evidence.leads(test) for test in work.tests)

    def _leading_term(self, terms: Signed) -> tuple[int, Work]:
        """A zero leads only if it is the party's own figure."""
        telling = [
            part
            for _, part in terms
            if part.number or (not part.operator and self.evidence.leads(part.term))
        ]
        leading = self._leading(telling or [part for _, part in terms])
        return next(term for term in terms if term[1] is leading)
