"""Finds the line of headers among the first rows of a file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from engine.data.titles import CURRENCY, plain, splits

Record = tuple[int, list[str]]

_UNIT = re.compile(rf"(?i)(?:{CURRENCY}|[kMG]Wh?|%|c|cents)(?:(?:/| per )[a-z]+)*|UTC|GMT")
_NO_UNIT = re.compile(r"[^0-9]*")


@dataclass(frozen=True)
class Dialect:
    """How a file is laid out. What is None is worked out from the file.

    `vocabulary` has the plain forms of headers to look out for. Where each line starts with a
    tag for its kind, `tags` has that of headers and that of data.
    """

    vocabulary: frozenset[str] = frozenset()
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    tags: tuple[str, str] | None = None

    def score(self, cells: Sequence[str]) -> int:
        return len({word for cell in cells[:200] if (word := self._word(cell))})

    def _word(self, cell: str) -> str | None:
        if not cell[:1].strip() or cell[0].isdigit():
            cell = cell.strip()
            return cell if cell in self.vocabulary or plain(cell) in self.vocabulary else None
        if plain(cell) in self.vocabulary:
            return plain(cell)
        starts = (start for start, rest in splits(cell) if not re.search("[0-9]", rest))
        return next((start for start in starts if start in self.vocabulary), None)


@dataclass(frozen=True)
class Heading:
    """`above` are the records before the headers, and `size` counts all before the data."""

    headers: list[str]
    line: int
    above: list[Record]
    size: int


def find_heading(records: Sequence[Record], dialect: Dialect) -> Heading | None:
    """`records` are the first few that are not blank."""
    if dialect.header_row:
        index = next((i for i, (n, _) in enumerate(records) if n == dialect.header_row), None)
    else:
        index = _likeliest(records, dialect) if records else None
    if index is None:
        return None
    (line, headers), size = records[index], index + 1
    if size < len(records) and _is_units(units := records[size][1]):
        pairs = zip(headers, [*units, *[""] * len(headers)], strict=False)
        headers, size = [_with_unit(header, _bare(unit)) for header, unit in pairs], size + 1
    return Heading(headers, line, list(records[:index]), size)


def filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _likeliest(records: Sequence[Record], dialect: Dialect) -> int:
    """The first row that is about as wide as the table, unless another has more known names."""
    widths = [filled(cells) for _, cells in records]
    wide = next(i for i, width in enumerate(widths) if width > max(widths) * 0.6)
    scores = [dialect.score(cells) for _, cells in records]
    best = scores.index(max(scores))
    better = scores[best] > scores[wide] and (scores[best] > 1 or widths[best] >= widths[wide])
    return best if better or (scores[best] > 1 and best < wide) else wide


def _bare(cell: str) -> str:
    return cell.strip(" ()[]")


def _is_units(cells: Sequence[str]) -> bool:
    """Under a list of names and nothing else, a unit could be a name."""
    if len(cells) < 2 or not all(_NO_UNIT.fullmatch(cell) for cell in cells):
        return False
    units = [bool(_UNIT.fullmatch(_bare(cell))) and _bare(cell).lower() != "c" for cell in cells]
    idle = [_bare(c).lower() in ("", "-", "text", "name", "date", "time", "yes/no") for c in cells]
    return any(units) and all(map(max, units, idle))


def _with_unit(header: str, unit: str) -> str:
    return f"{header.strip()} ({unit})" if _UNIT.fullmatch(unit) else header
