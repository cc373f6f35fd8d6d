"""Works out whole tables of results, and refuses to give any if one has a fault."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.data.dataset import Dataset
from engine.data.load import Progress
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.expressions import RuleRows
from engine.model.faults import Fault, FaultKind
from engine.run.backends import Backend
from engine.run.faults import describe_fault, lacks_whole_input
from engine.run.job import Job
from engine.run.results import Result
from grammar.problems import Problem, TariffError, error

_MOST_FAULTS = 5


@dataclass
class Settlement:
    """`findings` has a result for every check that was made, and `unmade` the other checks."""

    program: Program
    dataset: Dataset
    results: list[Result] = field(default_factory=list)
    findings: list[Result] = field(default_factory=list)
    unmade: list[Rule] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)


def settle(
    program: Program,
    dataset: Dataset,
    rules: Sequence[Rule],
    checks: Sequence[Rule] = (),
    backend: Backend | None = None,
    progress: Progress = lambda _: None,
) -> Settlement:
    job = Job(program, dataset, dict.fromkeys([*rules, *checks]), backend, progress)
    settlement = Settlement(program, dataset, notes=list(dataset.notes))
    problems: dict[Fault, Problem] = {}
    for rule in rules:
        for fault, rows, failure in job.failures(rule, problems.keys()):
            problems[fault] = describe_fault(program, dataset, failure, rows)
        if len(problems) >= _MOST_FAULTS:
            break
    if problems:
        raise TariffError(*problems.values())
    settlement.results = [job.result(rule) for rule in rules]
    for check in checks:
        _take_check(settlement, job, check)
    _refuse_no_data(settlement)
    return settlement


def _take_check(settlement: Settlement, job: Job, check: Rule) -> None:
    """A check that lacks data says so, and never stops the run."""
    result, unmade = job.result(check), False
    for fault, rows, failure in job.failures(check):
        if fault.kind is FaultKind.NOT_IN_FORCE and fault.subject == check.id:
            continue
        if lacks_whole_input(settlement.dataset, fault):
            unmade = True
        else:
            cause = describe_fault(settlement.program, settlement.dataset, failure)
            message = (
                f"`{check.name}` was not checked at {rows:,} row{'s' * (rows > 1)}: {cause.message}"
            )
            settlement.notes.append(Problem(message, place=cause.place))
    settlement.unmade += [check] * unmade
    settlement.findings += [result] * bool(result.count or not unmade)


def _refuse_no_data(settlement: Settlement) -> None:
    """Results with no rows would look like nothing owed."""
    if not settlement.results or any(result.count for result in settlement.results):
        return
    program, dataset = settlement.program, settlement.dataset
    rows = (RuleRows(result.rule.keys, result.rule.id) for result in settlement.results)
    for name in sorted(set().union(*map(program.row_tables, rows))):
        if dataset.has(name) and not dataset.facts.tables[name].rows:
            raise error(
                "there is no data: this has a header and no rows",
                place=str(dataset.locate(name) or name),
            )
    if not any(facts.rows for facts in dataset.facts.tables.values()):
        raise error("there is no data for any of the results")
