"""Tells in a few sentences how a value came about, from what the party did to the result.

It follows the one line of steps that starts at the party's own figures. Steps that only pass a
value on are skipped, and sums within sums are told as one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from engine.exact.trace import Step, Term
from engine.explain.evidence import Evidence
from engine.explain.working import (
    Work,
    chosen,
    compares,
    deciding,
    factors,
    resolve,
    rounding_of,
    settled,
    signed_terms,
    work_of,
)
from engine.model import expressions as ex
from engine.model.types import Value
from reports.explanation.arithmetic import rounding_words, symbolic
from reports.explanation.breakdowns import aggregate_clause
from reports.explanation.exemptions import exception_sentences, exempt_sentences
from reports.explanation.facts import Facts
from reports.explanation.naming import Naming, is_short, noun_for
from reports.explanation.words import joined, sentence
from reports.notation import to_text

_MOST_SENTENCES = 4
_MOST_DEPTH = 12

Signed = list[tuple[int, Work]]


def story(evidence: Evidence, naming: Naming, step: Step) -> list[str]:
    told = _Teller(evidence, naming, step).sentences()
    return [sentence(each) for each in told[-_MOST_SENTENCES:]]


def story_behind(evidence: Evidence, naming: Naming, condition: Term) -> list[str]:
    """The story of the first value in a condition that comes of what the party did."""
    for part in condition.walk():
        step = part.step()
        if step and step.rule.type.kind == "number" and evidence.leads(part):
            return story(evidence, naming, step)
    return []


@dataclass(frozen=True)
class _Teller:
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
        return (
            f"{noun_for(self.part.type)} that counts" if self.part else self.naming.step(self.step)
        )

    @property
    def value(self) -> Value | None:
        return self.part.term.value if self.part else self.step.value

    @property
    def stated(self) -> str:
        value, kind = self.value, self.part.type if self.part else self.step.rule.type
        zero = value == 0 and kind.kind == "number"
        return f"the {self.label} is {'zero' if zero else self.naming.value(value, kind)}"

    def sentences(self) -> list[str]:
        step = self.step
        if step.rule.kind != "rule" or self.depth > _MOST_DEPTH:
            return []
        if step.given:
            return [f"{self.stated}, as given in {step.given_at() or 'the data'}"]
        if not (work := work_of(step)):
            return exempt_sentences(step, self.naming, step is self.evidence.root)
        return [*exception_sentences(step, self.naming), *self._work(work)]

    def _work(self, work: Work, sign: int = 1) -> list[str]:
        if work.constant and work.tests:
            return self._by_tests(work)
        if work.type.kind != "number":
            return self._by_formula(work)
        match work.operator:
            case "min" | "max":
                return self._extreme(work, sign)
            case "*" | "/":
                return self._product(work, sign)
            case "share":
                pool, weight, total = work.operands
                part = f"in the proportion of {self._shown(weight)} to {self._shown(total)}"
                return [
                    *self._inner(pool),
                    f"{self.stated}, its share of {self.facts.described(pool)}, {part}",
                ]
            case "round" | "abs":
                return self._work(
                    settled(work) if work.operator == "abs" else work.operands[0], sign
                )
            case "phrase":
                return self._by_formula(work)
        return self._sum(work, sign, self._tested(work))

    def _by_formula(self, work: Work) -> list[str]:
        formula = to_text(symbolic(work, self.naming))
        return [
            *self._inner(self._leading(work.leaves())),
            f"{self.stated}, worked out as {formula}",
        ]

    def _extreme(self, work: Work, sign: int) -> list[str]:
        free = [each for each in work.operands if not (each.constant and not each.number)]
        if len(free) == 1 and work.number:
            return self._sum(free[0], sign, bounded=True)
        if len(free) == 1:
            return self._clamped(free[0], work.operator == "max")
        if chosen(work).operator and not self.facts.name(chosen(work)):
            return self._work(settled(work), sign)
        open_ended = [o for o in work.operands if o.operator and self.evidence.leads(o.term)]
        if len(work.operands) == 2 and len(open_ended) == 1 and not self.facts.name(open_ended[0]):
            limit = next(each for each in work.operands if each is not open_ended[0])
            which = f"the {'lesser' if work.operator == 'min' else 'greater'} of that and"
            told = f"{self.stated}, {which} {self.facts.described(limit)}{_reversed(sign)}"
            return [*self._piece(settled(open_ended[0])), told]
        named = (
            self.facts.described(o) if self.facts.name(o) else self._shown(o) for o in work.operands
        )
        which = f"the {'lesser' if work.operator == 'min' else 'greater'} of {joined(named)}"
        return [*self._inner(chosen(work)), f"{self.stated}, {which}{_reversed(sign)}"]

    def _clamped(self, free: Work, from_below: bool) -> list[str]:
        """`max(x, 0)` came to nothing."""
        terms = [part for _, part in signed_terms(free)]
        leading = self._leading(terms)
        if from_below and free.operator == "-" and len(terms) == 2 and leading is terms[0]:
            return self._inside(leading, terms[1])
        reason = f"{self.facts.described(free)} is not {'above' if from_below else 'below'} zero"
        return [*self._inner(leading), f"{self.stated}, because {reason}"]

    def _inside(self, value: Work, limit: Work) -> list[str]:
        inner = self._inner(value)
        if inner and not value.number:
            return inner
        subject = "that" if inner else self.facts.described(value)
        return [*inner, f"{subject} is within {self.facts.cited(limit)}, so {self.stated}"]

    def _by_tests(self, work: Work) -> list[str]:
        """A case whose value is fixed: the story is why that case was reached."""
        tests = deciding(work)
        sides = [[resolve(part) for part in test.parts()] for test in tests if compares(test)]
        if len(sides) == len(tests) and len({self.facts.name(pair[0]) for pair in sides}) == 1:
            value, limits = sides[0][0], [pair[1] for pair in sides]
            if work.term.value == 0 and not value.number and (inner := self._inner(value)):
                return inner
            if len(limits) == 2 and limits[0].number == -limits[1].number >= abs(value.number):
                return self._inside(value, limits[0])
        leading = self._leading([pair[0] for pair in sides]) if sides else None
        reasons = joined(self.facts.of(test) for test in tests)
        return [*self._inner(leading), f"{self.stated}, because {reasons}"]

    def _product(self, work: Work, sign: int) -> list[str]:
        parts = []
        for power, part in factors(work):
            flipped = part.operator == "negative"
            sign *= -1 if flipped else 1
            parts.append((power, part.operands[0] if flipped else part))
        if zero := next((part for power, part in parts if power > 0 and not part.number), None):
            return (
                self._inner(zero)
                or self._piece(zero)
                or [f"{self.stated}, because {self.facts.described(zero)} is one of its factors"]
            )
        leading = self._leading([part for power, part in parts if power > 0])
        inner, first = self._inner(leading), self.facts.described(leading)
        if leading.operator in ("min", "max", "+", "-") and self.evidence.leads(leading.term):
            inner = self._piece(leading)
        if inner and leading.operator != "abs":
            # A shortfall is spoken of by its size.
            size = -leading.number if sign < 0 and leading.number < 0 else leading.number
            sign = 1 if size != leading.number else sign
            exact = self.naming.value(size, leading.type)
            first = f"that {exact if is_short(size, leading.type) else noun_for(leading.type)}"
        rest = [(power, part) for power, part in parts if part is not leading]
        steps = (f"{'times' if p > 0 else 'divided by'} {self.facts.described(f)}" for p, f in rest)
        # A bare rate, such as 25%, makes sense only with the case that chose it.
        unexplained = work.tests and any(part.constant for _, part in rest)
        since = f"as {joined(map(self.facts.of, deciding(work)))}, " if unexplained else ""
        told = f"{since}the {self.label} is {first} {', '.join(steps)}{_reversed(sign)}"
        rounding = None if self.part else rounding_of(self.step)
        if rounding and abs(work.number) % rounding.step:
            told += f", {rounding_words(rounding)}"
        if self.part or self.step is not self.evidence.root:
            told += (
                ": "
                f"{self.naming.value(self.value, work.type if self.part else self.step.rule.type)}"
            )
        return [*inner, told]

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
        return [*inner, f"{self.stated}: {', '.join([first, *rest])}"]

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
        return f"{self.facts.described(value)} is {size} than {compared}{outcome}"

    def _passed_on(self, sign: int, value: Work, zeros: Signed) -> list[str]:
        if value.operator and (value.number or not zeros):
            return self._work(value, sign)
        if isinstance(value.term.expr, ex.Aggregate) and (value.number or not zeros):
            minus = "which is minus " * (sign < 0 and bool(value.number))
            return [f"{self.stated}, {minus}{aggregate_clause(value.term, self.naming)}"]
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
        return [f"the {name} is {self._shown(value)}{against}, so {self.stated}"]

    def _with_zeros(self, zeros: Signed) -> str:
        names = [self.facts.name(part) or to_text(symbolic(part, self.naming)) for _, part in zeros]
        return self.stated + f", as {joined(names)} {'are' if names[1:] else 'is'} zero" * bool(
            names
        )

    def _unfolded(self, terms: Signed) -> Signed:
        """The terms, with the leading one replaced by its own wherever it is a plain sum."""
        for _ in range(_MOST_DEPTH):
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
        if not work.operator or self.depth > _MOST_DEPTH:
            return []
        return replace(self, depth=self.depth + 1, part=work)._work(work)

    def _shown(self, work: Work) -> str:
        return self.naming.value(work.term.value, work.type)


def _reversed(sign: int) -> str:
    return ", with the sign reversed" if sign < 0 else ""
