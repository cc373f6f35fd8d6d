"""Sentences about the clauses that applied, and those that did not."""

from __future__ import annotations

from fractions import Fraction

from engine.exact.trace import Step
from engine.explain.evidence import Evidence
from engine.explain.levers import nearly_held
from engine.explain.netting import pointed_to
from engine.explain.variants import supposing
from reports.explanation.facts import Facts
from reports.explanation.model import Clause
from reports.explanation.naming import Naming, rule_label
from reports.explanation.words import (
    adds_to,
    agreeing,
    clause,
    in_brackets,
    section,
    sentence,
)
from reports.values import counted

_MOST_IN_A_SENTENCE = 3


def provision(step: Step) -> str:
    cite = step.rule.entry.cite
    return section(cite) if cite else f'the {step.rule.kind} "{rule_label(step.rule)}"'


def exempt_sentences(step: Step, naming: Naming, is_subject: bool) -> list[str]:
    facts, told = Facts(naming), []
    what = (
        "it"
        if is_subject
        else f"the {rule_label(step.rule)}{naming.whose(step.rule.keys, step.key)}"
    )
    first, *others = step.exemptions()
    for exemption in [first, *others]:
        description, group = exemption.rule.entry.description, pointed_to(exemption)
        if group:
            who = naming.subject(group.rule.keys, group.key)[0]
            value = naming.value(group.value, group.rule.type)
            where = f"{what} is assessed with {who} instead, under {provision(exemption)}"
            told.append(f"{where}; the {rule_label(group.rule)} is {value}")
        elif exemption is first:
            reason = (
                "every requirement of it is met"
                if exemption.clauses()
                else facts.of_step(exemption)
            )
            told.append(f"{agreeing(provision(exemption), 'exempts')} {what}, because {reason}")
            told += [description] if description and adds_to(reason, description) else []
        else:
            told.append(
                f"{agreeing(provision(exemption), 'exempts')} it too, "
                f"because {facts.of_step(exemption)}"
            )
    return told


def exception_sentences(step: Step, naming: Naming) -> list[str]:
    told = []
    for exception in step.exceptions()[:1]:
        description = exception.rule.entry.description
        applies = agreeing(provision(exception), "applies")
        applies += f", because {Facts(naming).of_step(exception)}"
        told.append(f"{applies}. {sentence(description)}" if description else applies)
    return told


def without_exemptions(evidence: Evidence, naming: Naming) -> list[str]:
    """What the exemptions were worth."""
    root = evidence.root
    applied = [step for step in _own(evidence, "exemption") if step.value is True]
    if not applied or any(step.rule.pointer for step in applied):
        return []
    other = supposing(root, {step.rule.id: False for step in applied}).value
    if other is None or root.rule.type.kind != "number":
        return []
    which = "that exemption" if len(applied) == 1 else "those exemptions"
    still = "still " * (other == root.value)
    shown = naming.value(Fraction(other), root.rule.type)
    return [sentence(f"without {which} the {rule_label(root.rule)} would {still}be {shown}")]


def no_exemption(evidence: Evidence, naming: Naming) -> list[str]:
    """Why nothing spared an amount, with any exemption that came close."""
    own, told = _own(evidence, "exemption"), []
    parents = {step.rule.entry.syntax.targets[0].text for step in own}
    to = ""
    if len(parents) == 1 and (parent := parents.pop()) != evidence.root.rule.name:
        to = f" to the {rule_label(naming.rules[parent])}"
    if own and not any(step.value is True for step in own):
        none = {1: "no exemption", 2: "neither of the 2 exemptions"}
        told.append(f"{none.get(len(own), f'none of the {len(own)} exemptions')} applies{to}")
    for step in list(filter(nearly_held, evidence.of_kind("exemption")))[:1]:
        name = f'the "{rule_label(step.rule)}" exemption{in_brackets(step.rule.entry.cite)}'
        reason = Facts(naming.at(step.rule.keys, step.key)).of_step(step)
        told.append(f"{name} fails{naming.whose(step.rule.keys, step.key)} because {reason}")
    return [sentence(each) for each in told]


def requirement_sentences(requirements: list[Step], naming: Naming) -> list[str]:
    unmet = [step for step in requirements if step.value is False]
    if not unmet:
        every = f"all {len(requirements)} requirements are" if len(requirements) > 2 else None
        told = every or ("both requirements are" if requirements[1:] else "its one requirement is")
        return [sentence(f"{told} met")] * bool(requirements)
    total = counted(len(requirements), "requirement")
    told_each = [f"it fails {len(unmet)} of {total}"] * (len(requirements) > 1)
    for step in unmet[:_MOST_IN_A_SENTENCE]:
        description, fact = step.rule.entry.description, Facts(naming).of_step(step)
        verb, wanted = (
            ("requires", f"that {clause(description)}, but") if description else ("is", "not met:")
        )
        told_each.append(f"{agreeing(provision(step), verb)} {wanted} {fact}")
    return [sentence(each) for each in told_each]


def clauses(evidence: Evidence, naming: Naming) -> list[Clause]:
    """All of the subject's own; of an aggregate's members, those that applied or came close."""
    found: dict[object, Clause] = {}
    for parent in evidence.of_kind("rule"):
        if parent.given:
            continue
        prevailing = {step.rule for step in parent.exceptions()}
        for step in parent.clauses():
            own = parent.identity in evidence.own
            notable = (
                (step.value is False) if step.rule.kind == "requirement" else step.value is True
            )
            reached = step.identity in evidence.steps or step.value is True
            if reached and (own or notable or nearly_held(step)):
                beaten = step.rule.kind == "exception" and step.rule not in prevailing
                found[step.identity] = _clause(step, parent, naming, beaten)
    return list(found.values())


def _clause(step: Step, parent: Step, naming: Naming, beaten: bool = False) -> Clause:
    rule, own = step.rule, naming.at(step.rule.keys, step.key)
    words = ("met", "not met") if rule.kind == "requirement" else ("applies", "does not apply")
    status = "not tested" if step.value is None else words[not step.value]
    return Clause(
        name=rule.name,
        kind=rule.kind,
        label=rule_label(rule),
        of=rule_label(parent.rule),
        whose=naming.elsewhere(rule.keys, step.key),
        cite=rule.entry.cite,
        description=rule.entry.description,
        holds=None if step.value is None else bool(step.value),
        status="overridden" if beaten and step.value else status,
        fact=Facts(own).of_step(step),
        requirements=[_clause(each, step, own) for each in step.clauses()],
    )


def _own(evidence: Evidence, kind: str) -> list[Step]:
    return [step for step in evidence.of_kind(kind) if step.identity in evidence.own]
