"""Judges rule text that is not yet saved: its mistakes, and what it would change."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from engine.data.load import Progress
from engine.examples.outcomes import ExampleRunner
from engine.graph.program import compile_program
from engine.graph.rules import Rule
from engine.versions.settings import Settings
from engine.versions.text import Entry
from grammar.parser import parse
from grammar.problems import Problem, Source, TariffError
from reports.catalogue.catalogue import Catalogue
from reports.catalogue.definitions import lender
from reports.validation import Validation
from tariff.api.diff import Redline, diff
from tariff.api.findings import Findings
from tariff.api.rulebooks import Rulebook, load
from tariff.api.show import catalogue
from tariff.workbench.workspace import Workspace


@dataclass
class Review:
    """`own` has the user's examples; `overturned`, earlier ones that would come out differently."""

    redline: Findings | None = None
    problems: list[Problem] = field(default_factory=list)
    own: dict[Entry, list[Problem]] | None = None
    overturned: dict[Entry, list[Problem]] = field(default_factory=dict)
    retried: int = 0
    validation: Validation | None = None

    @property
    def costs(self) -> list[tuple[Rule, Fraction, Fraction]] | None:
        """The old and new totals of each result that moves for some party; None without data."""
        if not isinstance(self.redline, Redline) or not (impact := self.redline._compared.impact):
            return None
        moved = (each for each in impact.totals if each.old != each.new)
        zero = Fraction(0)
        return [(p.rule, sum(p.old.values(), zero), sum(p.new.values(), zero)) for p in moved]


class Draft:
    """Making one raises a `TariffError` if the text has a mistake."""

    def __init__(self, workspace: Workspace, source: Source) -> None:
        named = [each.name.text for each in parse(source) if each.kind == "version"]
        self._workspace, self.book = workspace, workspace.book_with(source)
        self.version = self.book._book.version(named[-1]) if named else self.book._book.base
        self.amended = load(self.book, version=self.version.name)
        self.amended._program  # noqa: B018

    def compile_all(self) -> None:
        """A change can break a later version, or clash with another on the same dates."""
        book = self.book._book
        for name in book.versions:
            if self.version in book.lineage(name)[:-1]:
                compile_program(book, Settings(version=name))
        compile_program(book, Settings())

    def review(self, data: Path | None, progress: Progress) -> Review:
        review, runner = Review(own={}), ExampleRunner(self.book._book)
        self.compile_all()
        if before := self._text_before():
            try:
                review.redline = diff(before, self.amended, data=data, progress=progress)
            except TariffError as caught:
                if not data:
                    raise
                review.problems = caught.problems
                review.redline = diff(before, self.amended, progress=progress)
        if self.version.amends:
            self._retry_earlier(review, runner, progress)
        own = [each for each in runner.examples() if not lender(self.book._book, each)]
        review.own = {each: _failures(runner, each, progress) for each in own}
        return review

    def _text_before(self) -> Rulebook | None:
        """The version that the draft amends; for the first version, the files as they are saved."""
        if self.version.amends:
            return load(self.book, version=self.version.amends)
        try:
            saved = self._workspace.book()
            before = load(saved, version=saved._book.base.name)
            before._program  # noqa: B018
        except TariffError:
            return None
        return before

    def _retry_earlier(self, review: Review, runner: ExampleRunner, progress: Progress) -> None:
        """An example stays with its own version, but it is a ready case for the new one too."""
        old = str(self.version.amends)
        before = catalogue(self.book, version=old)
        touched = _touched(before, catalogue(self.amended))
        for version in self.book._book.lineage(old):
            for example in version.examples:
                if touched.intersection(before.examples[str(example.span)].expects):
                    review.retried += 1
                    now = _failures(runner, replace(example, version=self.version.name), progress)
                    if now and not _failures(runner, replace(example, version=old), progress):
                        review.overturned[example] = now


def _failures(runner: ExampleRunner, example: Entry, progress: Progress) -> list[Problem]:
    progress(f"Trying the example “{example.name}”")
    try:
        return runner.failures(example)
    except TariffError as caught:
        return caught.problems


def _touched(before: Catalogue, after: Catalogue) -> set[str]:
    """What is added, amended or repealed, and all that depends on it."""
    both = before.definitions | after.definitions
    waiting = [
        id for id in both if id not in after.definitions or both[id].version == after.version
    ]
    for each in (both[id] for id in waiting):
        waiting += [id for id in each.used_by + each.attached_to if id not in waiting]
    return set(waiting)
