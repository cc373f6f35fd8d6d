"""Works out two forms of a rule in one pass, and stores only the rows at which they differ."""

from __future__ import annotations

from dataclasses import replace

from engine.data.database import quoted
from engine.data.dataset import Dataset
from engine.data.load import Progress
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.plan.cells import Cell
from engine.plan.lowering import Lowering
from engine.run.backends import DuckDB
from engine.run.outputs import plan_rule
from engine.run.results import Result, result_of
from engine.sql.stages import stages


def differing_rows(
    program: Program, dataset: Dataset, old: Rule, new: Rule, progress: Progress
) -> tuple[Result, Result] | None:
    """None unless both have the same rows, by period, and a value at every one."""
    if not program.schema.period_among(new.keys):
        return None
    backend, database = DuckDB(), dataset.database
    lower = Lowering(program, dataset.facts, backend.dialect.limit)
    s, table = lower.s, database.fresh_name("paired")
    ours, theirs = (plan_rule(lower, replace(rule, shown=()), table) for rule in (old, new))
    if ours.rows.source is not theirs.rows.source or ours.unlisted or theirs.unlisted:
        return None
    cells = [
        Cell(each.rows.columns["value0"], each.rows.columns["fault"], each.quanta[0], s.one)
        for each in (ours, theirs)
    ]
    differs = lower.cells.compare("!=", *cells)
    output = replace(
        ours.rows,
        columns=ours.rows.columns | {"value1": cells[1].count, "fault": differs.fault},
        keep=s.any(s.negation(s.is_null(differs.fault)), differs.count),
    )
    backend.execute(stages([output], backend.dialect, lower.labels), dataset, progress)
    if database.one(f"SELECT count(fault) FROM {quoted(table)}")[0]:
        return None
    before, now = (result_of(program, database, each) for each in (ours, theirs))
    return before, replace(now, values=(replace(now.values[0], sql="value1"),))
