"""Arranges an explanation as a document."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from reports.documents import blocks
from reports.documents.blocks import Block, Grid, Heading, Item, Link, Paragraph, Point, Points
from reports.explanation.model import (
    Breakdown,
    Clause,
    Explanation,
    Pointer,
    Provenance,
    Reading,
    Source,
    WorkedStep,
)
from reports.explanation.words import capitalised, in_brackets, joined, sentence, spaced
from reports.notation import Formula, tree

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
        yield "What makes it up", [_grid(each, self._link) for each in memo.breakdowns]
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
        yield "What netting saved", [_grid(memo.netting, self._link)] if memo.netting else []
        yield "The clauses", _clauses(memo.clauses)
        changes = [Point("", each.sentence) for each in memo.alternatives]
        yield (
            "What would have changed it",
            [Points(changes), Paragraph(_REPLAYED)] if changes[1:] else [],
        )
        yield (
            "Readings",
            _readings(memo.readings),
        )
        yield "The figures used", _sources(memo.sources)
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
                yield Item(Link(capitalised(step.label), None), formulas=_formulas(step))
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
        formulas = _formulas(step)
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
        yield from (_grid(each, self._link) for each in step.breakdowns)

    def _link(self, text: str, target: Pointer | None) -> Link:
        return Link(text, self.link(target.rule, target.keys) if self.link and target else None)

    def _command(self, target: Pointer) -> str | None:
        return (
            self.invocation.command(target.rule, target.keys)
            if self.invocation and not self.link
            else None
        )


_MOST_READINGS = 3
_MOST_FILES = 8
_ENCLOSED = ("The arithmetic", "What makes it up", "What netting saved", "The figures used")
_REPLAYED = (
    "Each holds with all other facts as they are, and was checked by working the rules out again."
)


def provenance_blocks(made: Provenance, with_command: bool = True) -> list[Block]:
    found: list[Block] = [
        Paragraph(
            "This was worked out exactly, with no rounding but what is stated, "
            f"by tariff {made.program}."
        )
    ]
    found += [blocks.Command(made.command)] if made.command and with_command else []
    hashes = {"the rules": made.rules, **made.files}
    if len(made.files) > _MOST_FILES:
        hashes = {"the rules": made.rules, f"the {len(made.files)} files of data": made.data}
    return [*found, Grid(["Made from", "SHA-256 begins"], [[n, h[:16]] for n, h in hashes.items()])]


def _formulas(step: WorkedStep) -> list[Formula]:
    """A step that only passes a value on takes one line."""
    figures = step.arithmetic
    if step.formula and isinstance(figures, tree.Chain) and not figures.steps:
        return [tree.Chain(step.formula, (("=", figures.first),))]
    return [formula for formula in (step.formula, figures) if formula]


def _grid(breakdown: Breakdown, link: Callable[[str, Pointer | None], Link]) -> Grid:
    lines = [*breakdown.lines, *filter(None, [breakdown.total])]
    width = 3 if any(line.remark for line in lines) else 2
    rows: list[list[str | Link]] = [
        [link(each.label, each.explain), each.shown, each.remark] for each in lines
    ]
    headers = [breakdown.heading, "Amount", "Remark"]
    return Grid(
        headers[:width], [row[:width] for row in rows], (1,), breakdown.title, bool(breakdown.total)
    )


def _clauses(clauses: list[Clause]) -> list[Block]:
    groups = {
        "These apply:": [c for c in clauses if c.kind != "requirement" and c.status == "applies"],
        "These requirements are not met:": [
            c for c in clauses if c.kind == "requirement" and not c.holds
        ],
        "These requirements are met:": [c for c in clauses if c.kind == "requirement" and c.holds],
        "These do not apply:": [
            c for c in clauses if c.kind != "requirement" and c.status != "applies"
        ],
    }
    found: list[Block] = []
    for words, members in groups.items():
        found += (
            [Paragraph(words), Points([_clause(each) for each in sorted(members, key=_place)])]
            if members
            else []
        )
    return found


def _clause(clause: Clause, nested: bool = False) -> Point:
    name = sentence(clause.description or clause.label)
    if nested:
        restated = clause.holds and sentence(clause.fact) == name
        return Point(
            f"{clause.status.capitalize()}:", name if restated else f"{name} {_here(clause)}"
        )
    title = (clause.cite or clause.label) + (f", for {clause.whose}" if clause.whose else "")
    points = [_clause(each, nested=True) for each in clause.requirements]
    beaten = " Another clause prevails over it." * (clause.status == "overridden")
    return Point(f"{title}.", name if points else f"{name} {_here(clause)}{beaten}", points)


def _place(clause: Clause) -> tuple[str, list[str]]:
    """In the order of the text's own numbering."""
    return clause.whose, [
        part.zfill(4) for part in re.findall("[0-9]+|[A-Za-z]+", clause.cite or "")
    ]


def _here(clause: Clause) -> str:
    return f"Here {clause.fact}."


def _readings(readings: list[Reading]) -> list[Block]:
    """Of many, only those that mattered are set out."""
    few = len(readings) <= _MOST_READINGS
    told = [_reading(each) for each in readings if few or each.mattered or each.set_by_user]
    rest = [
        f'"{r.label}"{in_brackets(r.cite)}'
        for r in readings
        if not (few or r.mattered or r.set_by_user)
    ]
    found: list[Block] = [Points(told)] if told else []
    return found + [
        Paragraph(f"The result is the same under any reading of {joined(rest, 'or')}.")
    ] * bool(rest)


def _reading(reading: Reading) -> Point:
    description = f"{sentence(reading.description)} " if reading.description else ""
    taken = (
        f'It is read here as "{spaced(reading.taken)}"'
        + ", as set for this memo" * reading.set_by_user
    )
    others = [
        f'read as "{spaced(each.reading)}", the result is {each.shown}' for each in reading.others
    ]
    effect = (
        joined(others) if reading.mattered else "the result is the same under any other reading"
    )
    return Point(
        f"{capitalised(reading.label)}{in_brackets(reading.cite)}.",
        f"{description}{taken}; {effect}.",
    )


def _sources(sources: list[Source]) -> list[Block]:
    def rows(*origins: str) -> list[list[str | Link]]:
        chosen = (each for each in sources if each.origin in origins)
        return [[each.label, each.shown, each.place, each.otherwise or ""] for each in chosen]

    grids = [
        ("From the data", ["Input", "Value", "Source"], rows("data", "given")),
        ("From the text", ["Parameter", "Value", "Source"], rows("text", "set")),
        (
            "Not in the data, so taken by default",
            ["Input", "Taken as", "Why", "Result if not"],
            rows("default", "absent"),
        ),
    ]
    found: list[Block] = []
    for caption, headers, lines in grids:
        width = len(headers) if any(line[3] for line in lines) else 3
        if lines:
            found.append(Grid(headers[:width], [line[:width] for line in lines], (1, 3), caption))
    return found
