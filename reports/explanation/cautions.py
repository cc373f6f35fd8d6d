"""What a reader must know of the data before relying on a figure made from it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from engine.data.dataset import Dataset
from engine.data.headers import Layout
from engine.data.store import Store
from engine.explain.stores import StoreView
from engine.graph.rules import Rule
from grammar.problems import Problem
from reports.documents.blocks import CAUTION
from reports.explanation.model import Note
from reports.explanation.naming import rule_label
from reports.explanation.words import sentence

_GIVEN = "given"
_MOST_IN_OPENING = 5


@dataclass(frozen=True)
class DataRemarks:
    """`cautions` may bear on the figure. The `asides` are for the record."""

    cautions: list[Note] = field(default_factory=list)
    asides: list[Note] = field(default_factory=list)

    @property
    def has_givens(self) -> bool:
        return any(note.name == _GIVEN for note in self.cautions)

    @property
    def opening(self) -> list[str]:
        told = [note.text for note in self.cautions]
        if len(told) > _MOST_IN_OPENING:
            told[_MOST_IN_OPENING:] = [f"{CAUTION}there is more on the data in the notes."]
        return told

    @property
    def notes(self) -> list[Note]:
        """All that the opening does not say."""
        return [*self.cautions[_MOST_IN_OPENING:], *self.asides]


def data_remarks(store: Store, rules: Iterable[Rule], layout: Layout | None) -> DataRemarks:
    """`rules` are those on which the figure rests."""
    while isinstance(store, StoreView):
        store = store.base
    if not isinstance(store, Dataset):
        return DataRemarks()
    idle = [f.summary for f in layout.flaws.found if f.severity == "note"] if layout else []
    cautions = [
        *_givens(store, rules),
        *(_note(note, CAUTION) for note in store.notes if note not in idle),
    ]
    return DataRemarks(cautions, [_note(note) for note in store.notes if note in idle])


def _givens(dataset: Dataset, rules: Iterable[Rule]) -> Iterator[Note]:
    """A table that is declared to carry a price needs no caution, but a charge always does."""
    for rule in {rule.id: rule for rule in rules}.values():
        table = dataset.givens.get(rule.id)
        if not table or rule.id not in dataset.facts.tables[table].columns:
            continue
        if rule.party or rule.id not in dataset.schema.tables[table].givens:
            text = (
                f"{CAUTION}wherever {dataset.locate(table) or 'the data'} gives the "
                f"{rule_label(rule)}, that figure is taken as it stands, "
                "and is not worked out from the rules"
            )
            yield Note(name=_GIVEN, cite=None, text=sentence(text))


def _note(problem: Problem, heading: str = "") -> Note:
    where = f"in {problem.place}, " if problem.place else ""
    told = re.sub(r"^([0-9,]+)( [^,]*?) (?=left out|rounded)", _with_verb, problem.message)
    told = re.sub(r"^not read: ", "nothing was read, as ", told)
    told = re.sub(r"^columns not read", "these columns were not read", told)
    return Note(name="data", cite=None, text=sentence(heading + where + told))


def _with_verb(count: re.Match[str]) -> str:
    """The notes of a run are as short as headlines."""
    return f"{count[0]}{'was' if count[1] == '1' else 'were'} "
