"""What a reader must know of the data before relying on a figure made from it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from engine.data.headers import Layout
from engine.data.store import Store
from engine.explain.stores import notes_on, unexpected_givens
from engine.graph.rules import Rule
from grammar.problems import Problem
from reports.documents.blocks import CAUTION
from reports.explanation.model import GIVEN, DataRemarks, Note
from reports.explanation.naming import rule_label
from reports.explanation.words import sentence


def data_remarks(store: Store, rules: Iterable[Rule], layout: Layout | None) -> DataRemarks:
    """`rules` are those on which the figure rests."""
    notes = notes_on(store)
    idle = [f.summary for f in layout.flaws.found if f.severity == "note"] if layout else []
    cautions = [_given(store, rule) for rule in unexpected_givens(store, rules)]
    cautions += [_note(note, CAUTION) for note in notes if note not in idle]
    return DataRemarks(cautions, [_note(note) for note in notes if note in idle])


def _given(store: Store, rule: Rule) -> Note:
    text = (
        f"{CAUTION}wherever {store.locate(store.givens[rule.id]) or 'the data'} gives the "
        f"{rule_label(rule)}, that figure is taken as it stands, "
        "and is not worked out from the rules"
    )
    return Note(name=GIVEN, cite=None, text=sentence(text))


def _note(problem: Problem, heading: str = "") -> Note:
    where = f"in {problem.place}, " if problem.place else ""
    told = re.sub(r"^([0-9,]+)( [^,]*?) (?=left out|rounded)", _with_verb, problem.message)
    told = re.sub(r"^not read: ", "nothing was read, as ", told)
    told = re.sub(r"^columns not read", "these columns were not read", told)
    return Note(name="data", cite=None, text=sentence(heading + where + told))


def _with_verb(count: re.Match[str]) -> str:
    """The notes of a run are as short as headlines."""
    return f"{count[0]}{'was' if count[1] == '1' else 'were'} "
