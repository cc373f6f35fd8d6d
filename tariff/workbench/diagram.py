"""Lays out what a definition uses, a column for each step away from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from reports.catalogue.models import Definition

WIDTH, HEIGHT = 204, 28
_ACROSS, _DOWN = WIDTH + 44, HEIGHT + 8
_MOST_STEPS = 3
_ROOMY = 22


@dataclass(frozen=True)
class Box:
    definition: Definition
    x: int
    y: int
    continues: bool


@dataclass(frozen=True)
class Diagram:
    """`lines` are SVG paths."""

    boxes: list[Box]
    lines: list[str]
    width: int
    height: int


def diagram_of(definitions: Mapping[str, Definition], root: str) -> Diagram:
    """A tree, in which a thing used twice is drawn twice, is easier to follow than a web."""

    def beneath(id: str) -> list[str]:
        return list(dict.fromkeys(definitions[id].uses + definitions[id].parts))

    def leaves(id: str, steps: int) -> int:
        return (steps and sum(leaves(each, steps - 1) for each in beneath(id))) or 1

    steps = max(n for n in range(1, _MOST_STEPS + 1) if n == 1 or leaves(root, n) <= _ROOMY)
    boxes, lines = [], []

    def place(id: str, step: int, row: int) -> Box:
        rows = leaves(id, steps - step)
        y = (2 * row + rows - 1) * _DOWN // 2
        box = Box(definitions[id], step * _ACROSS, y, step == steps and bool(beneath(id)))
        boxes.append(box)
        for each in beneath(id) if step < steps else ():
            lines.append(_line(box, place(each, step + 1, row)))
            row += leaves(each, steps - step - 1)
        return box

    place(root, 0, 0)
    width, height = max(box.x for box in boxes) + WIDTH, max(box.y for box in boxes) + HEIGHT
    return Diagram(boxes, lines, width, height)


def _line(user: Box, used: Box) -> str:
    left, start, end = user.x + WIDTH, user.y + HEIGHT // 2, used.y + HEIGHT // 2
    middle = (left + used.x) // 2
    return f"M{left} {start}C{middle} {start} {middle} {end} {used.x} {end}"
