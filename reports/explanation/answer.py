"""The opening of a memo: the answer and its reasons, in a few sentences."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from engine.exact.trace import Step
from engine.explain.evidence import Evidence
from engine.explain.netting import Netting
from engine.explain.parties import party_of
from engine.explain.working import work_of
from engine.graph.program import Era
from reports.explanation.exemptions import (
    exception_sentences,
    exempt_sentences,
    no_exemption,
    requirement_sentences,
    without_exemptions,
)
from reports.explanation.facts import Facts
from reports.explanation.naming import Naming, rule_label
from reports.explanation.story import story, story_behind
from reports.explanation.words import be, capitalised, clause, joined, section, sentence


def title(step: Step, naming: Naming) -> str:
    label = capitalised(label_of(step))
    subject = ", ".join(filter(None, naming.subject(step.rule.keys, step.key)))
    return f"{label}: {subject}" if subject else label


def label_of(step: Step) -> str:
    label = rule_label(step.rule)
    if step.in_text:
        return label
    return f"total of each {label}" if "'s " in label else f"total {label}"


def verdict(step: Step, naming: Naming, eras: Sequence[Era]) -> str:
    rule, label = step.rule, label_of(step)
    who, when = naming.subject(rule.keys, step.key)
    names = [era.graph.text.name for era in eras]
    versions = f"version{'s' * (len(names) > 1)} {joined(names)}"
    basis = (
        f"under {section(rule.entry.cite)} ({versions})" if rule.entry.cite else f"under {versions}"
    )
    shown, during = naming.outcome(step.value, rule.type), f" for {when}" * bool(when)
    if (party := party_of(step)) and step.value is not None:
        name, pays = party
        value = Fraction(step.value)
        verb = "owes" if pays == (value >= 0) else "is owed"
        size = naming.value(abs(value), rule.type) if value else "nothing"
        others = ", ".join(each for each in who.split(", ") if each != name)
        what = f"the {label}" + f" for {others}" * (bool(others) and who != name)
        return (
            f"{name} {verb} {size}{during}: {what} {be(label)} {shown}, {basis}."
            if value <= 0
            else f"{name} {verb} {size}{during}. This is {what}, {basis}."
        )
    subject = ", ".join(filter(None, [who, when]))
    if rule.type.kind == "yes/no":
        outcomes = {
            "exemption": ("applies", "does not apply"),
            "exception": ("applies", "does not apply"),
            "requirement": ("is met", "is not met"),
            "check": ("is passed", "is failed"),
        }
        if rule.kind in outcomes and step.value is not None:
            told = f'the {rule.kind} "{label}" {outcomes[rule.kind][not step.value]}'
        else:
            called = rule.entry.syntax.words("called")
            told = f'the answer {"on" if called else "to"} "{label}" is {shown}'
        return sentence(f"{f'for {subject}, ' * bool(subject)}{told}, {basis}")
    return sentence(f"the {label}{f' for {who}' * bool(who)} {be(label)} {shown}{during}, {basis}")


def reasons(evidence: Evidence, naming: Naming, netting: Netting | None = None) -> list[str]:
    root = evidence.root
    rule = root.rule
    if root.value is None:
        return ["The rulebook gives it no value here, which is not the same as zero."]
    if rule.kind in ("parameter", "reading"):
        origin = "It was set for this memo." if rule.overridden else "The text fixes it."
        return [*map(sentence, filter(None, [rule.entry.description])), origin]
    if rule.type.kind != "number" and not root.given:
        return _outcome_reasons(evidence, naming)
    told = story(evidence, naming, root)
    if netting and (netting.apart or netting.together):
        told.append(_netting(netting, root, naming))
    return told + (
        no_exemption(evidence, naming) if root.value else without_exemptions(evidence, naming)
    )


def _outcome_reasons(evidence: Evidence, naming: Naming) -> list[str]:
    """For a yes or no, a choice or a date: the requirements or the cases that decided it."""
    root, facts = evidence.root, Facts(naming)
    work = work_of(root)
    if not work:
        return [sentence(each) for each in exempt_sentences(root, naming, True)]
    told = [sentence(each) for each in exception_sentences(root, naming)]
    direct_of_rules = {
        each.identity for step in evidence.of_kind("rule") for each in step.clauses()
    }
    own = [step for step in evidence.of_kind("requirement") if step.identity in evidence.own]
    unmet = [step for step in own if step.value is False and step.identity in direct_of_rules]
    if root.rule.type.kind == "yes/no":
        direct = [step for step in root.clauses("requirement") if step.identity in evidence.steps]
        unmet = [step for step in direct if step.value is False]
        if direct and (unmet or root.value):
            told += requirement_sentences(direct, naming)
        elif root.rule.kind in ("requirement", "check") and (wanted := root.rule.entry.description):
            turn = "and" if root.value else "but"
            told.append(
                sentence(f"it requires that {clause(wanted)}, {turn} {facts.of_step(root, True)}")
            )
        elif not told or not work.constant:
            told.append(sentence(f"that is because {facts.of_step(root, margin=not root.value)}"))
        decisive = unmet[0].term(unmet[0].rule.meaning) if unmet else work.term
        return told + story_behind(evidence, naming, decisive)
    if unmet:
        return told + _by_parent(evidence, unmet, naming)
    return story(evidence, naming, root)


def _by_parent(evidence: Evidence, unmet: list[Step], naming: Naming) -> list[str]:
    told = []
    for parent in evidence.of_kind("rule"):
        requirements = parent.clauses("requirement")
        if {s.identity for s in requirements} & {s.identity for s in unmet}:
            first, *rest = requirement_sentences(requirements, naming)
            told += [sentence(f'as to "{rule_label(parent.rule)}", {clause(first)}'), *rest]
    return told


def _netting(netting: Netting, root: Step, naming: Naming) -> str:
    saved, kind = netting.apart - netting.together, root.rule.type
    size = naming.value(abs(saved), kind) if saved else "nothing"
    effect = f"{'saved' if saved >= 0 else 'cost'} {size}"
    apart = naming.value(netting.apart, kind)
    return f"Assessed one by one the members would come to {apart}, so netting {effect}."
