"""Writes the whole explanation of one step."""

from __future__ import annotations

from dataclasses import replace

from engine.data.headers import Layout
from engine.data.store import Store
from engine.exact.trace import Step
from engine.explain.evidence import Evidence
from engine.explain.levers import remedies
from engine.explain.netting import netting, pointed_to
from engine.explain.question import has_row, row_tables
from engine.explain.stores import notes_on, unexpected_givens
from engine.explain.tracer import Tracer
from engine.graph.program import Era
from engine.graph.rules import Rule
from engine.model.periods import FIRST_DAY
from reports.explanation import answer, texts
from reports.explanation.alternatives import alternative
from reports.explanation.breakdowns import netting_breakdown, pointer
from reports.explanation.exemptions import clauses
from reports.explanation.model import Contribution, DataRemarks, Explanation, Note, Reading
from reports.explanation.naming import Naming, naming_for
from reports.explanation.sources import readings, sources
from reports.explanation.steps import StepWriter
from reports.explanation.totals import Total
from reports.explanation.words import joined, section, sentence, spaced
from reports.values import day

ROWS = 10
_MOST_EXPLAINED = 3
_MOST_READINGS_TOLD = 2


def compose(root: Step, rows: int = ROWS, layout: Layout | None = None) -> Explanation:
    """`rows` is how many rows of a long sum are listed. `layout` is that of the data's files."""
    evidence, naming, rule = Evidence(root), naming_for(root), root.rule
    # Before anything else is worked out, so that only what the value needed counts as reached.
    behind = evidence.behind
    program, total = root.evaluator.program, Total.of(root, naming)
    eras = _eras(evidence, total)
    netted = None if total else netting(evidence)
    largest = [_contribution(step) for step in _foremost(total)] if total else []
    alternatives = [] if total else [alternative(root, r, naming) for r in remedies(evidence)]
    read, listed = readings(evidence, naming), has_row(root)
    found = texts.findings(evidence, naming)
    given = [step.rule for step in evidence.of_kind("rule") if step.given]
    remarks = _data_remarks(root.evaluator.store, [*given, *behind], layout)

    told = [] if listed else [_no_row(root)]
    told.append(answer.verdict(root, naming, eras))
    told += remarks.opening
    told += total.sentences() if total else answer.reasons(evidence, naming, netted)
    told += [each.sentence for each in alternatives[:1]]
    told += _cautions(root, naming, read) + [
        note.text for note in found if note.text.startswith(texts.GAP)
    ]

    steps = [step.rule for step in evidence.steps.values() if step.in_text]
    used = list(dict.fromkeys([*steps, *behind]))
    bearing = [step.rule for step in evidence.steps.values() if _bears(step)]
    writer = StepWriter(evidence, naming, rows, bool(total))
    worked = writer.write(root) if root.in_text else []
    notes = texts.notes(
        eras,
        [*bearing, *behind],
        (d.input.name for d in evidence.data.values()),
    )
    if writer.cut_short:
        notes.append(Note(name="cut_short", cite=None, text=_CUT_SHORT))
    groups = (pointed_to(step) for step in evidence.of_kind("exemption") if step.value is True)
    return Explanation(
        rulebook=program.book.title,
        title=answer.title(root, naming),
        rule=rule.name,
        keys=naming.written_keys(rule.keys, root.key),
        cite=rule.entry.cite,
        value=naming.exact(root.value, rule.type),
        unit=rule.type.unit.name or None,
        shown=naming.value(root.value, rule.type),
        has_row=listed,
        answer=told,
        cautions=remarks.cautions,
        see=[pointer(group, naming) for group in groups if group],
        steps=worked,
        breakdowns=total.breakdowns(rows) if total else [],
        netting=netting_breakdown(netted, rule.type, naming, rows) if netted else None,
        largest=largest,
        clauses=clauses(evidence, naming),
        alternatives=alternatives,
        readings=read,
        sources=sources(evidence, naming, eras),
        versions=texts.versions_used(
            program,
            eras,
            [
                rule
                for rule in used
                if rule in bearing or (rule in behind and rule.kind != "requirement")
            ],
        ),
        notes=found + notes + texts.data_behind_totals(evidence) + remarks.notes,
    )


_CUT_SHORT = (
    "The working is long, so only its last steps are shown. "
    "Each value in them can be explained in turn."
)


def _data_remarks(store: Store, rules: list[Rule], layout: Layout | None) -> DataRemarks:
    if not notes_on(store) and not unexpected_givens(store, rules):
        return DataRemarks()
    from reports.explanation.cautions import data_remarks

    return data_remarks(store, rules, layout)


def _bears(step: Step) -> bool:
    """A clause that does not apply, or a formula that was not used, has no history to tell."""
    applies = step.rule.kind not in ("exemption", "exception") or step.value is True
    return applies and not step.given


def _eras(evidence: Evidence, total: Total | None) -> list[Era]:
    root = evidence.root
    found = total.eras() if total else []
    dated = root.evaluator.store.schema.period_among(root.rule.keys)
    if root.in_text and (dated or not found):
        found.append(root.era)
    found += [step.era for step in evidence.steps.values() if step.in_text and step is not root]
    return sorted(set(found or [root.era]), key=lambda era: era.first_day)


def _foremost(total: Total) -> list[Step]:
    """A part that is itself a long total costs a query of its own, so one of those is enough."""
    steps, tracer = total.largest(_MOST_EXPLAINED), total.step.evaluator
    long = isinstance(tracer, Tracer) and tracer.used_sql
    return steps[:1] if long and steps and Total.of(steps[0], total.naming) else steps


def in_brief(step: Step) -> list[str]:
    """The reasons for a value, without the verdict or any what-ifs."""
    naming = naming_for(step)
    total = Total.of(step, naming)
    return total.sentences() if total else answer.reasons(Evidence(step), naming)


def _contribution(step: Step) -> Contribution:
    naming = naming_for(step)
    subject = ", ".join(filter(None, naming.subject(step.rule.keys, step.key)))
    title = f"{naming.value(step.value, step.rule.type)} for {subject}"
    return Contribution(title=title, answer=in_brief(step), explain=pointer(step, naming))


def _no_row(root: Step) -> str:
    tables = joined(row_tables(root), "or") or "the data"
    return (
        f"There is no row for this in {tables}, so a run reports no value here. "
        "What follows is what the rule gives regardless."
    )


def _cautions(root: Step, naming: Naming, read: list[Reading]) -> list[str]:
    """What a reader must know before relying on the figure."""
    others = [
        (r, each)
        for r in read
        for each in r.others
        if each.value != naming.exact(root.value, root.rule.type)
    ]
    told = []
    for reading, other in others if len(others) <= _MOST_READINGS_TOLD else ():
        which = section(reading.cite) if reading.cite else "the text"
        choice = f'"{reading.label}" taken as "{spaced(other.reading)}"'
        told.append(f"on another reading of {which}, with {choice}, the result is {other.shown}")
    if len(others) > _MOST_READINGS_TOLD:
        told.append(
            f"the text can be read in {len(others)} other ways that change the result; "
            "each is set out below"
        )
    if changed := root.evaluator.program.settings.set:
        told.append(
            f"this memo sets {joined(f'{name} = {value}' for name, value in changed.items())}"
        )
    return [sentence(each) for each in [*told, *_under_other_texts(root, naming)]]


def _under_other_texts(root: Step, naming: Naming) -> list[str]:
    """A value with no period may differ from one text to the next."""
    told = []
    if naming.schema.period_among(root.rule.keys) or not root.in_text:
        return []
    for era in root.evaluator.program.eras:
        rule = era.graph.rules.get(root.rule.id)
        if rule and (value := replace(root, rule=rule, era=era).value) != root.value:
            since = f", from {day(era.first_day)}," if era.first_day > FIRST_DAY else ""
            shown = naming.value(value, rule.type)
            told.append(f"under version {era.graph.text.name}{since} it is {shown}")
    return told
