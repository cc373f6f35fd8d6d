"""Compares two formulas that belong to no rulebook."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from engine.loose.comparison import Compared, compare_formulas
from engine.loose.documents import Revised, compare_document
from engine.proof.budget import DEFAULT_SECONDS
from grammar.loose.parser import MAX_LENGTH
from grammar.problems import Source, TariffError, error
from reports.redline.blocks import Document
from reports.redline.comparisons import (
    formula_change,
    pair_document,
    revision_change,
    revisions_document,
)
from tariff.api.findings import Findings, seconds_allowed

FormulaLike = str | os.PathLike[str]


class Comparison(Findings):
    """`formulas` has one entry for two formulas, and one for each changed formula in a document."""

    def __init__(self, found: Compared | list[Revised], files: list[Path]) -> None:
        self._found, self._inputs, self._name = found, files, files[0].name if files else ""
        if isinstance(found, Compared):
            self.formulas = [formula_change(found)]
        else:
            self.formulas = [revision_change(each) for each in found if each.verdict != "wording"]

    @property
    def verdict(self) -> str:
        """`equivalent`, `different` or `undecided`."""
        verdicts = {each.verdict for each in self.formulas}
        if verdicts & {"different", "added", "removed"}:
            return "different"
        return "equivalent" if verdicts == {"equivalent"} else "undecided"

    @property
    def witness(self) -> dict[str, str] | None:
        """Values at which the formulas differ, as exact numbers in text."""
        return next((each.witness for each in self.formulas if each.witness is not None), None)

    @property
    def status(self) -> int:
        return {"equivalent": 0, "different": 1, "undecided": 3}[self.verdict]

    def to_dict(self) -> dict[str, Any]:
        listed = [each.model_dump() for each in self.formulas]
        first = next((each for each in listed if each["witness"] is not None), listed[0])
        many = {} if isinstance(self._found, Compared) else {"formulas": listed}
        return first | {"verdict": self.verdict} | many

    def _document(self) -> Document:
        if isinstance(self._found, Compared):
            return pair_document(self._found)
        return revisions_document(self._name, self._found)

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"


def compare(
    old: FormulaLike, new: FormulaLike | None = None, *, time_limit: float = DEFAULT_SECONDS
) -> Comparison:
    """Compares two formulas in plain text or LaTeX, or those in one Word file with tracked changes.

    A `str` is always a formula; a `Path` is a file. `time_limit` is in seconds, for each formula.
    """
    seconds = seconds_allowed(time_limit)
    files = [Path(each) for each in (old, new) if isinstance(each, os.PathLike)]
    if new is not None:
        return Comparison(
            compare_formulas(_source(old, "old"), _source(new, "new"), seconds), files
        )
    if not files:
        raise error("give two formulas, or one Word file with tracked changes")
    revisions = compare_document(files[0], seconds)
    formulas = [each for each in revisions if each.verdict != "wording"]
    if not formulas:
        raise error("none of the tracked changes is in a formula", place=str(files[0]))
    if all(each.problems for each in formulas):
        raise TariffError(*(problem for each in formulas for problem in each.problems))
    return Comparison(revisions, files)


def _source(formula: FormulaLike, side: str) -> Source:
    if isinstance(formula, str):
        return Source(side, formula)
    path = Path(formula)
    if path.suffix.lower() in (".docx", ".doc"):
        help = "make one file with tracked changes (Review > Compare in Word), and give it alone"
        raise error("a Word file cannot be one side of a comparison", help=help, place=str(path))
    try:
        with path.open("rb") as file:
            raw = file.read(8 * MAX_LENGTH)
    except OSError as failure:
        raise error(f"cannot read this file: {failure.strerror}", place=str(path)) from None
    return Source.decoded(path.name, raw)
