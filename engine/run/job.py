"""Executes rules over a dataset, and keeps their faults as data."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from engine.data.database import quoted
from engine.data.dataset import Dataset
from engine.data.load import Progress
from engine.data.store import KeyValues
from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.expressions import RuleRows
from engine.model.faults import Fault, FaultKind
from engine.model.types import Value
from engine.plan.lowering import Lowering
from engine.run.backends import Backend, DuckDB
from engine.run.outputs import Planned, plan_rule
from engine.run.results import Result, result_of
from engine.sql.stages import stages


class Job:
    """`wanted` gives each rule the keys to work it out at, or None for its own rows."""

    def __init__(
        self,
        program: Program,
        dataset: Dataset,
        wanted: Mapping[Rule, Sequence[KeyValues] | None],
        backend: Backend | None = None,
        progress: Progress = lambda _: None,
    ) -> None:
        backend = backend or DuckDB()
        lower = Lowering(program, dataset.facts, backend.dialect.limit)
        self.program, self.dataset, self.faults = program, dataset, lower.cells.faults
        name = dataset.database.fresh_name
        self.planned = {
            rule: plan_rule(lower, rule, name("result"), at) for rule, at in wanted.items()
        }
        outputs = [output for each in self.planned.values() for output in each.outputs]
        backend.execute(stages(outputs, backend.dialect, lower.labels), dataset, progress)

    def result(self, rule: Rule) -> Result:
        return result_of(self.program, self.dataset.database, self.planned[rule])

    def outcomes(self, rule: Rule) -> dict[tuple[int, KeyValues], Value | Fault | None]:
        """Every value or fault, by the first day of its text and its key. For small tables."""
        planned = self.planned[rule]
        quantum = planned.quanta[0]
        found: dict[tuple[int, KeyValues], Value | Fault | None] = {}
        for era, fault, count, *key in self._query(planned, f"era, fault, value0{_keys(rule)}"):
            plain = fault or isinstance(count, bool | str)
            outcome = self.faults.get(fault, count) if plain else count * quantum
            found[planned.eras[era].first_day, tuple(key)] = outcome
        return found

    def unlisted(self, rule: Rule) -> Fault | None:
        """What kept a rule's rows from being listed."""
        output = self.planned[rule].unlisted
        code = output and self.dataset.database.one(f"SELECT fault FROM {quoted(output.name)}")[0]
        return self.faults[code] if code else None

    def failures(
        self, rule: Rule, known: Container[Fault] = ()
    ) -> Iterator[tuple[Fault, int, FaultError]]:
        """Each new fault with its number of rows, replayed at the first to learn its cause."""
        planned, evaluator = self.planned[rule], Evaluator(self.program, self.dataset)
        if fault := self.unlisted(rule):
            if fault not in known:
                rows = RuleRows(rule.keys, rule.id)
                tried = (
                    attempt(partial(evaluator.aggregator.lister.rows, rows, era))
                    for era in planned.eras
                )
                failure = next((t for t in tried if isinstance(t, FaultError)), FaultError(fault))
                yield fault, 1, failure
            return
        if planned.rows.columns["fault"].null:
            return
        first = f"min(row(era{_keys(rule)}))"
        for code, count, (era, *key) in self._query(
            planned, f"fault, count(*), {first}", "WHERE fault NOTNULL GROUP BY 1 ORDER BY 1"
        ):
            fault = self.faults[code]
            if fault not in known and not (fault.kind is FaultKind.ABSENT and rule.optional):
                replayed = attempt(partial(evaluator.result, rule, tuple(key), planned.eras[era]))
                # Fractions never overflow, so that fault alone has no replay.
                if not isinstance(replayed, FaultError) or fault.kind is FaultKind.TOO_LARGE:
                    replayed = FaultError(fault)
                yield fault, count, replayed if replayed.path else replayed.within(rule, tuple(key))

    def _query(self, planned: Planned, columns: str, rest: str = "") -> list[tuple[Any, ...]]:
        return self.dataset.database.query(
            f"SELECT {columns} FROM {quoted(planned.rows.name)} {rest}"
        )


def _keys(rule: Rule) -> str:
    return "".join(f", key{index}" for index in range(len(rule.keys)))
