"""Sets a report as plain text."""

from __future__ import annotations

import textwrap
from itertools import zip_longest

from reports.redline.blocks import Block, Card, Detail, Document, Grid, Heading, Line, Part, spelled
from reports.templating import WIDTH, aligned, wrapped

_LABEL = 14
_NARROWEST = 20
_MARKS = {"kept": "{}", "deleted": "[-{}-]", "inserted": "{{+{}+}}"}


def as_text(document: Document) -> str:
    head = "\n".join(wrapped(line) for line in (document.title, document.subtitle) if line)
    return "\n\n".join([head, *map(_block, document.blocks)])


def words(parts: tuple[Part, ...] | list[Part]) -> str:
    return "".join(part if isinstance(part, str) else spelled(part) for part in parts)


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        text = wrapped("! " * block.flagged + block.text)
        return f"{text}\n{'=' * max(map(len, text.splitlines()))}"
    if isinstance(block, Card):
        about = f" ({block.about})" * bool(block.about)
        head = wrapped(f"{block.name}: {block.verdict.upper()}{about}", hanging=4)
        return "\n".join([head, *map(_detail, block.details)])
    if isinstance(block, Line):
        return wrapped(f"{block.label}: " * bool(block.label) + words([*block.parts]))
    if isinstance(block, Grid):
        return f"{wrapped(block.label)}\n" * bool(block.label) + _grid(block, 2)
    return _detail(block)


def _detail(detail: Detail) -> str:
    if isinstance(detail, Line):
        return _labelled(detail.label, words([*detail.parts]))
    if isinstance(detail, Grid):
        table = _grid(detail, 2 + _LABEL)
        return f"  {detail.label:{_LABEL}}{table[2 + _LABEL :]}"
    if detail.typeset or not (detail.old and detail.new):
        sides = [f"{sign} {text}" for sign, text in (("-", detail.old), ("+", detail.new)) if text]
        return "\n".join(_labelled(detail.label * (not at), s, 2) for at, s in enumerate(sides))
    return _labelled(detail.label, "".join(_MARKS[mark].format(s) for mark, s in detail.pieces))


def _labelled(label: str, text: str, hanging: int = 0) -> str:
    body = wrapped(text, 2 + _LABEL, 2 + _LABEL + hanging)
    return f"  {label:{_LABEL - 1}} {body[2 + _LABEL :]}"


def _grid(grid: Grid, indent: int) -> str:
    """The widest columns of words are wrapped until the table fits."""
    rows = [grid.headers, *grid.rows] if grid.headers else grid.rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    wordy = range(len(widths) - grid.numbers)
    while wordy and indent + sum(widths) + 2 * len(widths) - 2 > WIDTH:
        widest = max(wordy, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    lines: list[tuple[str, ...]] = []
    for row in rows:
        cells = (
            textwrap.wrap(text, width or 1, break_long_words=False, break_on_hyphens=False)
            for text, width in zip(row, widths, strict=True)
        )
        lines += zip_longest(*cells, fillvalue="")
    return aligned(lines, grid.numbers, indent)
