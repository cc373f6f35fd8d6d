"""Tells in a few sentences how a value came about, from what the party did to the result.

It follows the one line of steps that starts at the party's own figures. Steps that only pass a
value on are skipped, and sums within sums are told as one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from engine.exact.trace import Step, Term
from engine.explain.evidence import Evidence
from engine.explain.tracer import aggregate_of, member_at, members_of
from engine.explain.working import Work, chosen, factors, resolve, signed_terms
from engine.model import expressions as ex
from reports.explanation.arithmetic import rounding_words, symbolic
from reports.explanation.exemptions import exception_sentences, exempt_sentences
from reports.explanation.facts import Facts, some
from reports.explanation.naming import Naming, row_noun, rule_label, work_of
from reports.explanation.words import in_brackets, joined, plural, sentence
from reports.notation import to_text
from reports.values import counted

_MOST_SENTENCES = 4
_MOST_DEPTH = 12

Signed = list[tuple[int, Work]]


@dataclass(frozen=True)
class Story:
    evidence: Evidence
    naming: Naming
    depth: int = 0

    @property
    def facts(self) -> Facts:
        return Facts(self.naming)

    def told(self, step: Step) -> list[str]:
        return [sentence(each) for each in self._step(step)[-_MOST_SENTENCES:]]

    def behind(self, term: Term) -> list[str]:
        """The story of the first value in a condition that comes of what the party did."""
        for part in term.walk():
            step = part.step()
            if step and step.rule.type.kind == "number" and self.evidence.leads(part):
                return self.told(step)
        return []

    def _step(self, step: Step) -> list[str]:
        if step.rule.kind != "rule" or self.depth > _MOST_DEPTH:
            return []
        if step.given:
            return [
                f"{self._is(step)}, as given in {step.given_at() or 'the data'}; "
                "it was not worked out"
            ]
        if not (work := work_of(step)):
            return exempt_sentences(step, self.naming, step is self.evidence.root)
        deeper = replace(self, depth=self.depth + 1)
        return [*exception_sentences(step, self.naming), *deeper._work(step, work)]

    def _work(self, step: Step, work: Work) -> list[str]:
        if work.operator in ("min", "max") and (told := self._clamp(step, work)):
            return told
        if work.constant and work.tests:
            return self._by_tests(step, work)
        if work.operator in ("*", "/") and len([f for _, f in factors(work)]) > 1:
            return self._product(step, work)
        if work.type.kind == "number" and work.operator in (None, "+", "-", "negative"):
            return self._sum(step, work, bounded=self._tested(work))
        if work.operator in ("min", "max"):
            which = "lesser" if work.operator == "min" else "greater"
            among = joined(map(self.facts.described, work.operands))
            return [*self._inner(chosen(work)), f"{self._is(step)}, the {which} of {among}"]
        leading = self._leading(work.leaves())
        formula = to_text(symbolic(work, self.naming))
        return [*self._inner(leading), f"{self._is(step)}, worked out as {formula}"]

    def _clamp(self, step: Step, work: Work) -> list[str] | None:
        """`max(x, 0)`: what lies beyond a limit, or nothing."""
        free = [each for each in work.operands if not (each.constant and not each.number)]
        if len(free) != 1:
            return None
        if work.number:
            return self._sum(step, free[0], bounded=True)
        terms = [part for _, part in signed_terms(free[0])]
        leading = self._leading(terms)
        if (
            len(terms) == 2
            and work.operator == "max"
            and free[0].operator == "-"
            and leading is terms[0]
        ):
            return self._inside(step, leading, terms[1])
        side = "above" if work.operator == "max" else "below"
        reason = f"{self.facts.described(free[0])} is not {side} zero"
        return [*self._inner(leading), f"{self._is(step)}, because {reason}"]

    def _inside(self, step: Step, value: Work, limit: Work) -> list[str]:
        inner = self._inner(value)
        subject = "that" if inner and value.number else self.facts.described(value)
        if inner and not value.number:
            return inner
        return [*inner, f"{subject} is within {self._cited(limit)}, so {self._is(step)}"]

    def _by_tests(self, step: Step, work: Work) -> list[str]:
        """A case whose value is fixed: the story is why that case was reached."""
        tests = list(work.tests[-1:] if work.tests[-1].value else work.tests)
        sides = [[resolve(part) for part in test.parts()] for test in tests if _compares(test)]
        if len(sides) == len(tests) and len({self.facts.name(pair[0]) for pair in sides}) == 1:
            value, limits = sides[0][0], [pair[1] for pair in sides]
            if not work.number and not value.number and (inner := self._inner(value)):
                return inner
            if len(limits) == 2 and limits[0].number == -limits[1].number >= abs(value.number):
                return self._inside(step, value, limits[0])
        leading = self._leading([pair[0] for pair in sides]) if sides else None
        reasons = joined(self.facts.of(test) for test in tests)
        return [*self._inner(leading), f"{self._is(step)}, because {reasons}"]

    def _product(self, step: Step, work: Work) -> list[str]:
        parts = factors(work)
        zero = next((part for power, part in parts if power > 0 and not part.number), None)
        if zero:
            return self._inner(zero) or [
                f"{self._is(step)}, because the {self.facts.name(zero) or 'factor'} is zero"
            ]
        leading = self._leading([part for power, part in parts if power > 0])
        inner = self._inner(leading)
        rest = [(power, part) for power, part in parts if part is not leading]
        first = f"that {self._shown(leading)}" if inner else self._positive(leading)
        chain = "".join(
            f"{',' * (index > 0)} {'times' if power > 0 else 'divided by'} {self._positive(part)}"
            for index, (power, part) in enumerate(rest)
        )
        # A bare rate, such as 25%, makes sense only with the case that chose it.
        unexplained = work.tests and any(part.constant for _, part in rest)
        since = f"as {self.facts.of(work.tests[-1])}, " if unexplained else ""
        own = step is self.evidence.root
        result = "" if own else f", or {self.naming.value(step.value, step.rule.type)}"
        rounding = rounding_of(step)
        rounded = f", {rounding_words(rounding)}" if rounding and step.value != work.number else ""
        return [*inner, f"{since}the {self._label(step)} is {first}{chain}{result}{rounded}"]

    def _sum(self, step: Step, work: Work, bounded: bool) -> list[str]:
        direct = signed_terms(work)
        if bounded and len(direct) == 2:
            value = self._leading([part for _, part in direct])
            limit = next(part for _, part in direct if part is not value)
            if limit.number > 0 and abs(work.number) == abs(value.number) - limit.number:
                inner, beyond = self._inner(value), self._size(work.number, work)
                whole = "that" if inner else self.facts.described(value)
                named = f"this is the {self._label(step)}"
                return [*inner, f"of {whole}, {beyond} lies beyond {self._cited(limit)}; {named}"]
        terms = self._unfolded(direct)
        leading = self._leading([part for _, part in terms])
        sign = next(sign for sign, part in terms if part is leading)
        others = [(sign, part) for sign, part in terms if part is not leading]
        counted_in = [(sign, part) for sign, part in others if part.number]
        if not counted_in:
            return self._passed_on(step, sign, leading, others)
        inner = self._inner(leading)
        if (
            sign > 0
            and not inner
            and all(sign < 0 for sign, _ in counted_in)
            and self.facts.name(leading)
        ):
            return [self._against(step, work, leading, [part for _, part in counted_in])]
        first = "minus " * (sign < 0) + self.facts.described(leading)
        rest = (f"{'plus' if s > 0 else 'less'} {self.facts.described(p)}" for s, p in counted_in)
        return [*inner, f"{self._is(step)}: {', '.join([first, *rest])}"]

    def _against(self, step: Step, work: Work, value: Work, others: list[Work]) -> str:
        gap = f"{self._size(work.number, work)} {'more' if work.number > 0 else 'less'}"
        compared = joined(map(self.facts.described, others))
        stated = f"the {self.facts.name(value)} is {self._shown(value)}, against {compared}"
        return f"{stated}; that is {gap if work.number else 'no difference'}, so {self._is(step)}"

    def _passed_on(self, step: Step, sign: int, value: Work, zeros: Signed) -> list[str]:
        if isinstance(value.term.expr, ex.Aggregate):
            return self._aggregate(step, value.term)
        if inner := self._inner(value):
            return inner
        if not (name := self.facts.name(value)):
            return [self._is(step)]
        none = [each for s, part in zeros if s != sign and (each := self.facts.name(part))]
        against = f", with no {joined(none[:2], 'or')} to set against it" * bool(none)
        return [f"the {name} is {self._shown(value)}{against}, so {self._is(step)}"]

    def _aggregate(self, step: Step, term: Term) -> list[str]:
        aggregate, members, noun = aggregate_of(term), members_of(term), row_noun(term)
        if not members.count:
            return [f"{self._is(step)}, as the data has no {noun} that counts toward it"]
        keys, rows = aggregate.rows.keys, members.foremost(4)
        names = [self.naming.elsewhere(keys, key) or f"this {noun}" for key, _ in rows]
        shown = (self.naming.value(value, aggregate.operand.type) for _, value in rows)
        parts = (
            names
            if aggregate.function == "count"
            else [f"{v} for {n}" for v, n in zip(shown, names, strict=True)]
        )
        among = (
            some(parts + [""] * (members.count - len(parts)))
            if members.count < 9
            else joined([*parts[:3], "others"])
        )
        over = counted(members.count, noun, plural(noun))
        told = f"{self._is(step)}, the {self.naming.of(term)} over {over}: {among}"
        if members.count == 1 and (only := member_at(term, rows[0][0]).step()):
            return [*self._step(only), told]
        return [told]

    def _unfolded(self, terms: Signed) -> Signed:
        """The terms, with the leading one replaced by its own wherever it is a plain sum."""
        for _ in range(_MOST_DEPTH):
            leading = self._leading([part for _, part in terms])
            step = leading.term.step() if not leading.operator else None
            work = work_of(step) if step and step.rule.kind == "rule" else None
            if not step or not work or step.exceptions() or step.value != work.term.value:
                break
            if work.operator not in ("+", "-") or self._tested(work):
                break
            index = next(i for i, (_, part) in enumerate(terms) if part is leading)
            terms = [*terms[:index], *signed_terms(work, terms[index][0]), *terms[index + 1 :]]
        return terms

    def _tested(self, work: Work) -> bool:
        return any(_compares(test) and self.evidence.leads(test) for test in work.tests)

    def _leading(self, parts: list[Work]) -> Work:
        def weight(part: Work) -> tuple[bool, int]:
            steps = (leaf.term.step() for leaf in part.leaves())
            keys = max((len(step.rule.keys) for step in steps if step), default=0)
            leads = self.evidence.leads(part.term)
            return leads, 0 if leads else keys + (not part.constant)

        return max(parts, key=weight)

    def _inner(self, work: Work | None) -> list[str]:
        while work and work.operator in ("abs", "negative"):
            work = work.operands[0]
        step = work.term.step() if work and not work.operator else None
        return self._step(step) if step and step.rule.type.kind == "number" else []

    def _label(self, step: Step) -> str:
        return rule_label(step.rule) + self.naming.whose(step.rule.keys, step.key)

    def _is(self, step: Step) -> str:
        shown = "zero" if step.value == 0 else self.naming.value(step.value, step.rule.type)
        return f"the {self._label(step)} is {shown}"

    def _cited(self, work: Work) -> str:
        step = work.term.step()
        cite = step.rule.entry.cite if step else None
        return self.facts.described(work) + in_brackets(
            None if step and cite == rule_label(step.rule) else cite
        )

    def _shown(self, work: Work) -> str:
        return self.naming.value(work.term.value, work.type)

    def _size(self, value: Fraction, work: Work) -> str:
        return self.naming.value(abs(value), work.type)

    def _positive(self, work: Work) -> str:
        if (
            work.operator == "negative"
            and work.number > 0
            and (name := self.facts.name(work.operands[0]))
        ):
            return f"the size of the {name}, {self._shown(work)},"
        return self.facts.described(work)


def rounding_of(step: Step) -> ex.Round | None:
    """The rounding that a rule states for its own value."""
    meaning = step.rule.meaning
    if isinstance(meaning, ex.Cases) and step.clauses("exemption"):
        meaning = meaning.otherwise
    return meaning if isinstance(meaning, ex.Round) and meaning is not step.rule.formula else None


def _compares(test: Term) -> bool:
    expr = test.expr
    return (
        isinstance(expr, ex.Op)
        and expr.operator in ("<", "<=", ">", ">=", "=", "!=")
        and expr.operands[0].type.kind == "number"
    )
