"""The parts of a document. Templates tell them apart by `kind`; all text in them is plain."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import ClassVar

from reports.notation import Formula

CAUTION = "Caution: "


def with_minus(text: str) -> str:
    """A hyphen may be left at the end of a line, and the figure after it then reads as positive."""
    return re.sub(r"(?<![^\s(])-(?=\$?[0-9])", "\N{MINUS SIGN}", text)


@dataclass(frozen=True)
class Link:
    text: str
    address: str | None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str
    minor: bool = False
    new_page: bool = False


@dataclass(frozen=True)
class Lead:
    """The sentences that a reader in a hurry needs, the first above all."""

    kind: ClassVar[str] = "lead"
    sentences: list[str]

    @property
    def paragraphs(self) -> list[str]:
        """All but the first sentence: each caution by itself, and then the rest in threes."""
        rest = [each for each in self.sentences[1:] if each not in self.cautions]
        return [*self.cautions, *(" ".join(rest[at : at + 3]) for at in range(0, len(rest), 3))]

    @property
    def cautions(self) -> list[str]:
        return [each for each in self.sentences[1:] if each.startswith(CAUTION)]


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Item:
    """An entry with a title, such as a step of the arithmetic. Each formula equals the title."""

    kind: ClassVar[str] = "item"
    title: Link
    aside: str = ""
    text: str = ""
    formulas: list[Formula] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    command: str | None = None


@dataclass(frozen=True)
class Point:
    """An entry in a list: a few words that stand out, then the rest."""

    stressed: str
    text: str
    points: list[Point] = field(default_factory=list)


@dataclass(frozen=True)
class Points:
    kind: ClassVar[str] = "points"
    points: list[Point]


@dataclass(frozen=True)
class Grid:
    """`numbers` are the columns to set to the right. With `total`, the last row is one."""

    kind: ClassVar[str] = "grid"
    headers: list[str]
    rows: list[list[str | Link]]
    numbers: tuple[int, ...] = ()
    caption: str = ""
    total: bool = False

    @property
    def texts(self) -> list[list[str]]:
        return [self.headers, *([str(cell) for cell in row] for row in self.rows)]


@dataclass(frozen=True)
class Command:
    kind: ClassVar[str] = "command"
    text: str


@dataclass(frozen=True)
class Picture:
    """`content` is SVG for a page and PNG for Word."""

    kind: ClassVar[str] = "picture"
    content: bytes
    caption: str


Block = Heading | Lead | Paragraph | Item | Points | Grid | Command | Picture


@dataclass(frozen=True)
class Document:
    """`name` is what kind of document it is, and so which template a house style may replace."""

    name: str
    title: str
    subtitle: str
    blocks: list[Block]
