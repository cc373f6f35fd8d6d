"""Arranges an explanation as a document."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from reports.documents import blocks
from reports.documents.blocks import Block, Heading, Item, Link, Paragraph, Point, Points
from reports.explanation.model import (
    Explanation,
    Pointer,
    WorkedStep,
)
from reports.explanation.sections import (
    breakdown_grid,
    clause_blocks,
    formulas_of,
    provenance_blocks,
    reading_blocks,
    source_blocks,
)
from reports.explanation.words import capitalised, sentence

_ENCLOSED = ("The arithmetic", "What makes it up", "The effect of netting", "The figures used")
_REPLAYED = (
    "Each holds with all other facts as they are, and was checked by working the rules out again."
)

Linker = Callable[[str, dict[str, str]], str | None]


@dataclass(frozen=True)
class Invocation:
    """The rules, data and options as they are typed, so that a memo can quote a command."""

    rules: str
    data: str
    options: Sequence[str]

    def command(self, rule: str, keys: dict[str, str]) -> str:
        pairs = (f"{key}={value}" for key, value in keys.items())
        return shlex.join(["tariff", "explain", self.rules, self.data, rule, *pairs, *self.options])


@dataclass(frozen=True)
class Outline:
    """With a `link`, the way down to other values is by links and not by commands."""

    memo: Explanation
    invocation: Invocation | None = None
    link: Linker | None = None
    chart: blocks.Picture | None = None

    def document(self, brief: bool = False) -> blocks.Document:
        found = list(self._opening(brief))
        for title, section in () if brief else self._sections():
            found += [Heading(title), *section] if section else []
        return blocks.Document("memo", self.memo.title, self.memo.rulebook, found)

    def enclosure(self) -> blocks.Document:
        """The memo as part of a statement, with a command for the whole of it."""
        found = list(self._opening(brief=False))
        found[0] = blocks.Lead(self.memo.answer_alone)
        for title, section in self._sections():
            found += [Heading(title), *section] if section and title in _ENCLOSED else []
        if command := self._command(Pointer(rule=self.memo.rule, keys=self.memo.keys)):
            found += [
                Paragraph("The whole memo, with every clause, comes from:"),
                blocks.Command(command),
            ]
        return blocks.Document("memo", self.memo.title, self.memo.rulebook, found)

    def _sections(self) -> Iterator[tuple[str, list[Block]]]:
        memo = self.memo
        yield "What makes it up", [breakdown_grid(each, self._link) for each in memo.breakdowns]
        largest = (
            Item(
                self._link(c.title, c.explain),
                text=" ".join(c.answer),
                command=self._command(c.explain),
            )
            for c in memo.largest
        )
        yield "The largest amounts", [*largest]
        yield (
            "The arithmetic" if any(s.formula for s in memo.steps) else "The reasoning",
            [block for step in memo.steps for block in self._step(step)],
        )
        yield (
            "The effect of netting",
            [breakdown_grid(memo.netting, self._link)] if memo.netting else [],
        )
        yield "The clauses", clause_blocks(memo.clauses)
        changes = [Point("", each.sentence) for each in memo.alternatives]
        yield (
            "What would have changed it",
            [Points(changes), Paragraph(_REPLAYED)] if changes[1:] else [],
        )
        yield (
            "Readings",
            reading_blocks(memo.readings),
        )
        yield "The figures used", source_blocks(memo.sources)
        yield "The text applied", [Paragraph(" ".join(each.sentences)) for each in memo.versions]
        notes = [Point(f"{note.cite}." if note.cite else "", note.text) for note in memo.notes]
        yield "Notes", [Points(notes)] if notes else []
        yield (
            "To reproduce this",
            provenance_blocks(memo.provenance, not self.link) if memo.provenance else [],
        )

    def _opening(self, brief: bool) -> Iterator[Block]:
        yield blocks.Lead(self.memo.answer)
        for step in self.memo.steps[-1:] if brief else ():
            if step.formula and step.arithmetic:
                yield Item(Link(capitalised(step.label), None), formulas=formulas_of(step))
        for target in self.memo.see:
            if self.link:
                yield Item(self._link("See how the group was assessed", target))
            elif command := self._command(target):
                yield from (
                    Paragraph("To see how the group was assessed:"),
                    blocks.Command(command),
                )
        if self.chart:
            yield self.chart

    def _step(self, step: WorkedStep) -> Iterator[Block]:
        own = (step.name, step.keys) == (self.memo.rule, self.memo.keys)
        title = self._link(
            capitalised(step.label), None if own else Pointer(rule=step.name, keys=step.keys)
        )
        aside = step.cite if step.cite and step.cite != step.label else ""
        formulas = formulas_of(step)
        command = (
            self._command(Pointer(rule=step.name, keys=step.keys)) if step.explained_apart else None
        )
        remarks = step.remarks + ["It has a memo of its own:"] * bool(command)
        yield Item(
            title,
            aside,
            sentence(step.description) if step.description else "",
            formulas,
            remarks,
            command,
        )
        yield from (breakdown_grid(each, self._link) for each in step.breakdowns)

    def _link(self, text: str, target: Pointer | None) -> Link:
        return Link(text, self.link(target.rule, target.keys) if self.link and target else None)

    def _command(self, target: Pointer) -> str | None:
        return (
            self.invocation.command(target.rule, target.keys)
            if self.invocation and not self.link
            else None
        )
