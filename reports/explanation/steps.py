"""The arithmetic of a memo: each step after those that it uses."""

from __future__ import annotations

from dataclasses import dataclass, field

from engine.exact.trace import Step, Term
from engine.explain.evidence import Evidence, is_summarised, is_total
from engine.explain.tracer import member_at, members_of
from engine.explain.working import Work, deciding, fold, rounding_of, work_of
from engine.model import expressions as ex
from engine.model.rounding import decimal_places
from reports.explanation.arithmetic import figured, fraction, rounding_words, symbolic
from reports.explanation.breakdowns import member_breakdown
from reports.explanation.exemptions import provision
from reports.explanation.facts import Facts
from reports.explanation.model import WorkedStep
from reports.explanation.naming import Naming, is_short
from reports.explanation.words import agreeing, joined, sentence
from reports.notation import to_text, tree
from reports.values import amount

_MOST_STEPS = 60
_MOST_MEMBERS_WORKED = 4


@dataclass
class StepWriter:
    """If `ranked`, the memo lists the rows of its sums elsewhere."""

    evidence: Evidence
    naming: Naming
    rows: int
    ranked: bool
    steps: list[WorkedStep] = field(default_factory=list)
    seen: set[object] = field(default_factory=set)

    def write(self, step: Step) -> list[WorkedStep]:
        self._visit(step)
        return self.steps

    @property
    def cut_short(self) -> bool:
        return len(self.seen) >= _MOST_STEPS

    def _visit(self, step: Step) -> None:
        if (
            step.identity in self.seen
            or self.cut_short
            or step.rule.kind in ("parameter", "reading")
        ):
            return
        if step.identity not in self.evidence.steps:
            return
        self.seen.add(step.identity)
        whole = work_of(step)
        work, zeros = fold(whole, self._matters) if whole else (None, [])
        for decisive in [*step.exemptions(), *step.exceptions()]:
            self._within(decisive.term(decisive.rule.meaning))
        for term in [*(leaf.term for leaf in work.leaves()), *work.all_tests()] if work else ():
            self._within(term)
        is_clause = step.rule.kind != "rule"
        if not is_clause and not (step.rule.type.kind == "yes/no" and step is self.evidence.root):
            self.steps.append(self._worked(step, work, zeros))

    def _within(self, whole: Term) -> None:
        for term in whole.walk():
            if isinstance(term.expr, ex.Ref) and (step := term.step()) and step.value is not None:
                self._visit(step)
            elif (
                isinstance(term.expr, ex.Aggregate) and not term.failed and not is_summarised(term)
            ):
                members = members_of(term)
                if members.count <= _MOST_MEMBERS_WORKED:
                    for key, _ in sorted(members.foremost(members.count)):
                        self._within(member_at(term, key))

    def _matters(self, work: Work) -> bool:
        return not is_total(work.term) and self.evidence.leads(work.term)

    def _worked(self, step: Step, work: Work | None, zeros: list[Work]) -> WorkedStep:
        rule, naming = step.rule, self.naming.at(step.rule.keys, step.key)
        worked = WorkedStep(
            name=rule.name,
            keys=naming.written_keys(rule.keys, step.key),
            label=self.naming.step(step),
            explained_apart=step.identity in self.evidence.asides,
            cite=rule.entry.cite,
            description=rule.entry.description,
            value=naming.exact(step.value, rule.type),
            unit=rule.type.unit.name or None,
            shown=naming.value(step.value, rule.type),
            remarks=[sentence(each) for each in _remarks(step, work, zeros, naming)],
        )
        if work and not work.term.failed and rule.type.kind != "yes/no":
            worked.arithmetic = _arithmetic(step, work, naming)
            formula = symbolic(work, naming)
            worked.formula = None if work.constant or not step.in_text else formula
            terms = (
                leaf.term for leaf in work.leaves() if isinstance(leaf.term.expr, ex.Aggregate)
            )
            told = (member_breakdown(t, naming, self.rows) for t in terms if not self.ranked)
            worked.breakdowns = [each for each in told if each.lines[1:]]
        return worked


def _arithmetic(step: Step, work: Work, naming: Naming) -> tree.Formula:
    rounding, kind = rounding_of(step), step.rule.type
    if work.operator == "share":
        parts = tuple(
            figured(part, naming, naming.familiar(part.type), None) for part in work.operands
        )
        pool, weight, total = (part.steps[-1][1] if part.steps else part.first for part in parts)
        exact = (
            work.operands[0].number * work.operands[1].number
            == work.number * work.operands[2].number
        )
        first = tree.Infix("/", (tree.Infix("*", (pool, weight)), total))
        return tree.Chain(
            first, (("=" if exact else "~", tree.Literal(amount(work.number, kind))),)
        )
    chain = figured(work, naming, kind, rounding)
    if not rounding or step.value == work.term.value:
        return chain
    result = tree.Literal(naming.value(step.value, kind))
    return tree.Phrase((tree.Phrase((chain,)), ",", f"which {rounding_words(rounding)} is", result))


def _remarks(step: Step, work: Work | None, zeros: list[Work], naming: Naming) -> list[str]:
    facts, kind = Facts(naming), step.rule.type
    shown = naming.value(step.value, kind)
    if step.given:
        return [
            f"{shown} is given in {step.given_at() or 'the data'}, "
            "and is used in place of the formula"
        ]
    if not work:
        grounds = [*dict.fromkeys(map(provision, step.exemptions()))]
        exempts = f"{joined(grounds)} exempt" if grounds[1:] else agreeing(grounds[0], "exempts")
        return [f"it is {shown}, as {exempts} it"]
    if step.value is None:
        return ["it has no value here"]
    if kind.kind == "yes/no":
        if step.value and step.clauses("requirement") and isinstance(work.term.expr, ex.Logic):
            return (
                ["yes, as every requirement is met"]
                if work.term.expr.clauses
                else [f"yes, because {facts.of_step(step)}"]
            )
        return [f"{shown}, because {facts.of_step(step)}"]
    told = [
        f"{agreeing(provision(each), 'sets')} the formula, because {facts.of_step(each)}"
        for each in step.exceptions()
    ]
    if tests := [test for each in work.walk() for test in deciding(each)]:
        told.append(f"this is the case in which {facts.of_all(tests)}")
    if names := [
        (not isinstance(each.term.expr, ex.Aggregate) and facts.name(each))
        or to_text(symbolic(each, naming))
        for each in zeros
        if not each.constant
    ]:
        told.append(
            f"left out because {'they are' if names[1:] else 'it is'} zero: {joined(names)}"
        )
    if any(each.operator == "share" for each in work.walk()):
        told.append(
            "shares are cut to whole steps, and the steps left over go to the largest remainders"
        )
    if not rounding_of(step) and kind.kind == "number" and not is_short(work.number, kind):
        ends = decimal_places(work.number / kind.unit.scale) is not None
        told.append(
            "the exact value, which is carried on, "
            f"is {(amount if ends else fraction)(work.number, kind)}"
        )
    return told
