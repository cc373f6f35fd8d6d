"""Sets a report as plain text."""

from __future__ import annotations

from reports.notation import to_text
from reports.redline.blocks import Block, Card, Detail, Document, Grid, Heading, Line, Part
from reports.templating import aligned, wrapped

_LABEL = 13
_MARKS = {"kept": "{}", "deleted": "[-{}-]", "inserted": "{{+{}+}}"}


def as_text(document: Document) -> str:
    head = "\n".join(wrapped(line) for line in (document.title, document.subtitle) if line)
    return "\n\n".join([head, *map(_block, document.blocks)])


def words(parts: tuple[Part, ...] | list[Part]) -> str:
    return "".join(part if isinstance(part, str) else to_text(part) for part in parts)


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
    rows = [grid.headers, *grid.rows] if grid.headers else grid.rows
    return aligned(rows, grid.numbers, indent)
