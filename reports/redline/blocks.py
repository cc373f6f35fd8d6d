"""A report as a list of blocks, so that every format says the same things in the same order."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import ClassVar

from reports.notation import Formula, to_text

Part = str | Formula

_WORDS = re.compile(r"\s+|[$\w]+(?:[.,]\d+)*%?|.", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str
    flagged: bool = False


@dataclass(frozen=True)
class Line:
    """Words and formulas. Names stand between backticks."""

    kind: ClassVar[str] = "line"
    label: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Tracked:
    """Text before and after. A formula also has its typeset forms."""

    kind: ClassVar[str] = "tracked"
    label: str
    old: str
    new: str
    old_formula: Formula | None = None
    new_formula: Formula | None = None

    @property
    def typeset(self) -> bool:
        return bool(self.old_formula or self.new_formula)

    @property
    def pieces(self) -> list[tuple[str, str]]:
        """Each stretch of text as `kept`, `deleted` or `inserted`."""
        old, new = _WORDS.findall(self.old), _WORDS.findall(self.new)
        edits: list[list[str]] = []
        for tag, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            before, now = "".join(old[a:b]), "".join(new[c:d])
            # A lone space or sign that survives between two edits would only chop them up.
            slight = len(before.strip()) < 2 and bool(edits) and b < len(old) and d < len(new)
            state = "kept" if tag == "equal" and not slight else "edited"
            if edits and edits[-1][0] == state:
                edits[-1][1:] = [edits[-1][1] + before, edits[-1][2] + now]
            else:
                edits.append([state, before, now])
        pieces = []
        for state, before, now in edits:
            both = [("deleted", before), ("inserted", now)]
            pieces += [("kept", now)] if state == "kept" else [each for each in both if each[1]]
        return pieces


@dataclass(frozen=True)
class Grid:
    """The last `numbers` columns are set to the right. If `totalled`, the last row is a total."""

    kind: ClassVar[str] = "grid"
    label: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: int = 0
    totalled: bool = False


Detail = Line | Tracked | Grid


@dataclass(frozen=True)
class Card:
    """One definition, formula or finding, with its verdict."""

    kind: ClassVar[str] = "card"
    verdict: str
    name: str
    about: str
    details: Sequence[Detail]


Block = Heading | Card | Detail


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: Sequence[Block]
    method: str = ""


def spelled(formula: Formula) -> str:
    """With `*`, as in a rule: here `x` may well be a name."""
    return to_text(formula, times="*")


def say(label: str, *parts: Part) -> Line:
    return Line(label, parts)


def names_marked(text: str) -> list[tuple[bool, str]]:
    """Each stretch of text, and whether it stood between backticks."""
    return [(bool(at % 2), part) for at, part in enumerate(re.split(r"`([^`]*)`", text)) if part]
