"""Works out the rules only to see what the data lacks, and what the rulebook's checks find."""

from __future__ import annotations

from collections.abc import Sequence

from engine.data.dataset import Dataset
from engine.data.flaws import Flaws, at, counted
from engine.data.load import Progress
from engine.graph.program import Program
from engine.model.writing import key_text, with_unit
from engine.run.results import Result
from engine.run.selection import Selection
from engine.run.settle import settle
from grammar.problems import Problem, TariffError


def try_rules(
    program: Program, dataset: Dataset, selection: Selection, flaws: Flaws, progress: Progress
) -> None:
    try:
        done = settle(program, dataset, selection.rules, selection.checks, progress=progress)
    except TariffError as caught:
        flaws.add_each("missing", "error", None, caught.problems)
        if selection.rules and selection.checks:
            try_rules(program, dataset, Selection([], selection.checks, []), flaws, progress)
        return
    unchecked = [note for note in done.notes if note not in dataset.notes]
    flaws.add_each("not checked", "note", None, unchecked)
    for found in done.findings:
        entry = found.rule.entry
        words = (
            ("not met: " * (entry.kind == "check") + entry.description) if entry.description else ""
        )
        cited = f"`{entry.name}`" + f" ({entry.cite})" * bool(entry.cite)
        summary = Problem(f"{cited}, {counted(found.count, 'row')}" + f": {words}" * bool(words))
        cases = _cases(program, dataset, found, flaws.limit) if found.count else []
        flaws.add(entry.kind, "warning", None, found.count, summary, cases)


def _cases(program: Program, dataset: Dataset, found: Result, limit: int) -> Sequence[Problem]:
    """Each is placed at a row of the data with its keys, if there is one."""
    schema, keys, cases = dataset.schema, found.rule.keys, list[Problem]()
    homes = sorted(program.row_tables(found.rule.rows)) if found.rule.rows else []
    homes = [name for name in homes if {*schema.tables[name].keys} == {*keys}]
    for row in found.rows(limit):
        own = {key: value for key, value in zip(keys, row, strict=False) if value is not None}
        shown = zip(found.values, row[len(found.keys) :], strict=True)
        message = ", ".join(
            [key_text(schema, [*own], [*own.values()])] * bool(own)
            + [
                f"{c.name} {with_unit(v, c.type, schema.calendar)}"
                for c, v in shown
                if v is not None
            ]
        )
        rows = ((name, tuple(own[key] for key in schema.tables[name].keys)) for name in homes)
        place = next((dataset.locate(*each) for each in rows if dataset.row(*each)), None)
        cases.append(at(place, message) if place else Problem(message))
    return cases
