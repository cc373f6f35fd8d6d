"""The lists and tables of a memo."""

from __future__ import annotations

import re
from collections.abc import Callable

from reports.documents import blocks
from reports.documents.blocks import Block, Grid, Link, Paragraph, Point, Points
from reports.explanation.model import (
    Breakdown,
    Clause,
    Pointer,
    Provenance,
    Reading,
    Source,
    WorkedStep,
)
from reports.explanation.words import capitalised, in_brackets, joined, sentence, spaced
from reports.notation import Formula, tree

_MOST_READINGS = 3
_MOST_FILES = 8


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


def formulas_of(step: WorkedStep) -> list[Formula]:
    """A step that only passes a value on takes one line."""
    figures = step.arithmetic
    if step.formula and isinstance(figures, tree.Chain) and not figures.steps:
        return [tree.Chain(step.formula, (("=", figures.first),))]
    return [formula for formula in (step.formula, figures) if formula]


def breakdown_grid(breakdown: Breakdown, link: Callable[[str, Pointer | None], Link]) -> Grid:
    lines = [*breakdown.lines, *filter(None, [breakdown.total])]
    width = 3 if any(line.remark for line in lines) else 2
    rows: list[list[str | Link]] = [
        [link(each.label, each.explain), each.shown, each.remark] for each in lines
    ]
    headers = [breakdown.heading, "Amount", "Remark"]
    return Grid(
        headers[:width], [row[:width] for row in rows], (1,), breakdown.title, bool(breakdown.total)
    )


def clause_blocks(clauses: list[Clause]) -> list[Block]:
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
    return sentence(f"here {clause.fact}")


def reading_blocks(readings: list[Reading]) -> list[Block]:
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


def source_blocks(sources: list[Source]) -> list[Block]:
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
