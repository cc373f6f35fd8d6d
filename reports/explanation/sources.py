"""Where each value came from: a file's line, a default, the text, or a reading of it."""

from __future__ import annotations

from collections import Counter

from engine.exact.trace import Datum, Step
from engine.explain.evidence import Evidence
from engine.explain.tracer import Tracer
from engine.explain.variants import other_readings, supposing, with_inputs
from engine.graph.program import Era
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.types import Value
from reports.explanation.model import OtherReading, Reading, Source
from reports.explanation.naming import Naming, input_label, rule_label
from reports.explanation.words import section

_MOST_DEFAULTS_TRIED = 40


def sources(evidence: Evidence, naming: Naming, eras: list[Era]) -> list[Source]:
    root = evidence.root
    quick = not evidence.summarised and not (
        isinstance(root.evaluator, Tracer) and root.evaluator.used_sql
    )
    flags = [d for d in evidence.data.values() if d.blank and isinstance(d.value, bool)]
    tried = flags[:_MOST_DEFAULTS_TRIED] * quick
    found = [_datum(root, datum, naming, datum in tried) for datum in evidence.data.values()]
    found += [_given(step, naming) for step in evidence.of_kind("rule") if step.given]
    parameters = {step.rule: step for step in evidence.of_kind("parameter")}
    for era in eras:
        behind = (
            r for r in evidence.behind if r.kind == "parameter" and era.graph.rules.get(r.id) is r
        )
        parameters |= {rule: Step(root.evaluator, rule, (), era) for rule in behind}
    distinct = {step.rule.entry: step for step in parameters.values()}.values()
    names = Counter(step.rule.name for step in distinct)
    return found + [_parameter(step, naming, names[step.rule.name] > 1) for step in distinct]


def readings(evidence: Evidence, naming: Naming) -> list[Reading]:
    """A reading that the trace never reached cannot have mattered."""
    sure = [step.rule for step in evidence.of_kind("reading")] + evidence.behind
    rules = {rule.id: rule for rule in [*evidence.readings, *evidence.possible_readings]}
    found = (_reading(evidence.root, rule, naming) for rule in rules.values())
    return [each for each in found if each.mattered or each.name in {rule.id for rule in sure}]


def _reading(root: Step, rule: Rule, naming: Naming) -> Reading:
    assert isinstance(rule.meaning, ex.Const)
    outcomes = {value: supposing(root, {rule.id: value}).value for value in other_readings(rule)}
    return Reading(
        name=rule.name,
        label=rule_label(rule),
        cite=rule.entry.cite,
        description=rule.entry.description,
        taken=str(naming.exact(rule.meaning.value, rule.type)),
        set_by_user=rule.overridden,
        mattered=any(outcome != root.value for outcome in outcomes.values()),
        others=[
            OtherReading(
                reading=str(naming.exact(value, rule.type)),
                value=naming.exact(outcome, root.rule.type),
                shown=_outcome(outcome, root, naming),
            )
            for value, outcome in outcomes.items()
        ],
    )


def _outcome(value: Value | None, root: Step, naming: Naming) -> str:
    return "unknown, for want of data" if value is None else naming.value(value, root.rule.type)


def _datum(root: Step, datum: Datum, naming: Naming, try_other: bool) -> Source:
    store, read = root.evaluator.store, datum.input
    keys, where = (
        store.schema.tables[read.table].keys,
        store.locate(read.table, datum.key, read.name),
    )
    place = str(where or f"table {read.table}")
    if not store.has(read.table):
        place = f"there is no table {read.table}"
    elif store.row(read.table, datum.key) is None:
        place = f"no row in {place}"
    elif datum.blank:
        place = f"not filled in at {place}"
    other = with_inputs(root, {datum: not datum.value}).value if try_other else root.value
    return Source(
        name=read.name,
        label=input_label(read) + naming.whose(keys, datum.key),
        keys=naming.written_keys(keys, datum.key),
        value=naming.exact(datum.value, read.type),
        unit=read.type.unit.name or None,
        shown=naming.in_full(datum.value, read.type),
        origin="absent" if datum.value is None else "default" if datum.blank else "data",
        place=place,
        file=where.file if where else None,
        line=where.line if where else None,
        otherwise=None if other == root.value else _outcome(other, root, naming),
    )


def _of_step(step: Step, naming: Naming, place: str) -> Source:
    rule = step.rule
    return Source(
        name=rule.name,
        label=rule_label(rule) + naming.whose(rule.keys, step.key),
        keys=naming.written_keys(rule.keys, step.key),
        value=naming.exact(step.value, rule.type),
        unit=rule.type.unit.name or None,
        shown=naming.in_full(step.value, rule.type),
        origin="given" if step.given else "set" if rule.overridden else "text",
        place=place,
    )


def _given(step: Step, naming: Naming) -> Source:
    where = step.given_at()
    source = _of_step(step, naming, f"given in {where or 'the data'}")
    source.file, source.line = (where.file, where.line) if where else (None, None)
    return source


def _parameter(step: Step, naming: Naming, varies: bool) -> Source:
    entry = step.rule.entry
    place = section(entry.cite) if entry.cite else "the rulebook"
    place += f", version {entry.version}" * varies
    if step.rule.overridden:
        own = entry.syntax.body.span.text if entry.syntax.body else "none"
        place = f"set for this memo; {place} has {own}"
    return _of_step(step, naming, place)
