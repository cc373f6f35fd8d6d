"""Tells in a few sentences how a value came about, from what the party did to the result.

It follows the one line of steps that starts at the party's own figures. Steps that only pass a
value on are skipped, and sums within sums are told as one.
"""

from __future__ import annotations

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
)
from reports.explanation.arithmetic import rounding_words
from reports.explanation.naming import Naming, is_short, noun_for
from reports.explanation.sums import SumPassage
from reports.explanation.words import be, joined, sentence

_MOST_SENTENCES = 4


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


class _Teller(SumPassage):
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
                part = f"by a weight of {self._shown(weight)} out of {self._shown(total)}"
                if pool.operator == "negative":
                    pool, part = pool.operands[0], part + _reversed(-1)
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
        words = self.facts.in_words(work)
        return [
            *self._inner(self._leading(work.leaves())),
            self.stated + f", which is {words}" * bool(words),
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
        named = map(self.facts.described, work.operands)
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
        reasons = self.facts.of_all(tests)
        return [*self._inner(leading), f"{self.stated}, because {reasons}"]

    def _product(self, work: Work, sign: int) -> list[str]:
        parts = []
        for power, part in factors(work):
            flipped = part.operator == "negative"
            sign *= -1 if flipped else 1
            parts.append((power, part.operands[0] if flipped else part))
        if zero := next((part for power, part in parts if power > 0 and not part.number), None):
            name = self.facts.name(zero)
            cause = f"the {name} {be(name)}" if name else "one of its factors is"
            return self._inner(zero) or self._piece(zero) or [f"{self.stated}, as {cause} zero"]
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
        since = f"as {self.facts.of_all(deciding(work))}, " if unexplained else ""
        told = (
            f"{since}the {self.label} {be(self.label)} {first} {', '.join(steps)}{_reversed(sign)}"
        )
        rounding = None if self.part else rounding_of(self.step)
        if rounding and abs(work.number) % rounding.step:
            told += f", {rounding_words(rounding)}"
        if self.part or self.step is not self.evidence.root:
            told += (
                ": "
                f"{self.naming.value(self.value, work.type if self.part else self.step.rule.type)}"
            )
        return [*inner, told]


def _reversed(sign: int) -> str:
    return ", with the sign reversed" if sign < 0 else ""
