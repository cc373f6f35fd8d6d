"""A sheet of a workbook, with each cell as the text that says the same."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property

from engine.data.raw import MERGED_NUMBER, Shown, Traits
from engine.data.store import Location
from engine.readers.files import File
from engine.readers.grids import Grid
from engine.readers.headings import Dialect, Heading, Record
from engine.readers.sheet_marks import Labels, label_of

Cells = list[list[str]]
Sheet = tuple[Cells, Labels]
Range = tuple[tuple[int, int], tuple[int, int]]

_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DOUBTFUL = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


class SheetTable(Grid):
    """`read` gives all the cells, from A1."""

    def __init__(self, file: File, dialect: Dialect, name: str, read: Callable[[], Sheet]) -> None:
        super().__init__(file, dialect, name, Traits((file.stem, *file.within)))
        self._read = read

    @cached_property
    def _sheet(self) -> Sheet:
        return self._read()

    @cached_property
    def heading(self) -> Heading:
        heading = super().heading
        for (column, code), row in self._sheet[1].items():
            if row >= heading.line and column < len(heading.headers) and (label := label_of(code)):
                self.traits.shown.append(Shown(heading.headers[column].strip(), row + 1, *label))
        return heading

    def records(self) -> Iterator[Record]:
        rows = enumerate(self._sheet[0], 1)
        return ((row, cells) for row, cells in rows if "".join(cells).strip())

    def at_line(self, line: int | None) -> Location:
        return Location(self.file.label, line, self.name, "row")


def cell_text(value: object, percent: bool = False) -> str:
    match value:
        case str():
            # The space keeps text that may have a mark between thousands apart from numbers.
            return f" {value}" if _DOUBTFUL.fullmatch(value) else value
        case bool():
            return "TRUE" if value else "FALSE"
        case float() | int():
            # A spreadsheet shows 15 digits. Those after them are left by binary arithmetic.
            number = Decimal(f"{value:.15g}")
            return f"{number.scaleb(2):f}%" if percent else f"{number:f}"
        case datetime():
            near = value + timedelta(milliseconds=10) if value.year < 9999 else value
            return (near.replace(microsecond=0) if near.microsecond < 20_000 else value).isoformat(
                " "
            )
        case time():
            return cell_text(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def put(cells: Cells, row: int, column: int, text: str) -> None:
    """Widens the sheet if need be."""
    width = len(cells[0]) if cells else 0
    for each in cells if column >= width else ():
        each.extend([""] * (column + 1 - width))
    cells.extend([""] * max(width, column + 1) for _ in range(row + 1 - len(cells)))
    cells[row][column] = text


def fill_merged(cells: Cells, ranges: Iterable[Range]) -> None:
    """A name that spans several rows holds for each. An amount may be each one's, or their sum."""
    for (top, left), (bottom, _) in ranges:
        below: Sequence[list[str]] = cells[top + 1 : bottom + 1]
        if below and left < len(cells[top]) and (text := cells[top][left]):
            for row in below:
                row[left] = MERGED_NUMBER if _PLAIN.fullmatch(text) else text
