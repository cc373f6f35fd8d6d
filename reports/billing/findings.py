"""The cautions on a statement or a reconciliation: all that a run would say of the data."""

from __future__ import annotations

from collections.abc import Collection

from engine.data.dataset import Dataset
from engine.data.headers import Layout
from engine.graph.program import Program
from engine.run.results import Result
from engine.run.selection import select
from engine.run.settle import settle
from reports.documents.blocks import CAUTION
from reports.explanation.cautions import data_remarks
from reports.explanation.model import DataRemarks, Note
from reports.explanation.naming import rule_label
from reports.explanation.words import clause, in_brackets, sentence
from reports.values import counted


def remarks_behind(
    program: Program, layout: Layout, dataset: Dataset, charges: Collection[str]
) -> DataRemarks:
    names = sorted(charges)
    read = data_remarks(dataset, program.reachable(names), layout)
    findings = settle(program, dataset, [], select(program, layout, names).checks).findings
    failed = [_finding(each) for each in findings if each.count]
    return DataRemarks([*read.cautions, *failed], read.asides)


def _finding(found: Result) -> Note:
    check = found.rule
    what = clause(check.entry.description or rule_label(check))
    where = f"at {counted(found.count, 'row')} in the whole of the data"
    fault = f"there is a gap {where}" if check.kind == "gap" else f"a check fails {where}"
    wanted = "it requires that " * (check.kind == "check" and bool(check.entry.description))
    text = f"{CAUTION}{fault}{in_brackets(check.entry.cite)}: {wanted}{what}"
    return Note(name=check.name, cite=check.entry.cite, text=sentence(text))
