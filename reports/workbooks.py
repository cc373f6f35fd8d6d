"""Writes formatted sheets in which text stays text, and no figure loses a digit."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from grammar.problems import error

Cell = str | int | bool | Decimal | date | datetime | time | None

MOST_ROWS = 1_048_576
MONEY = '"$"#,##0.00;-"$"#,##0.00'
DATE, TIME, TEXT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm", "@"

_DIGITS, _LONGEST_TEXT, _LONGEST_NAME = 15, 32_767, 31
_SAMPLE_ROWS, _LINE_POINTS, _TALLEST = 200, 15, 409
_HEADER = {"bold": True, "bg_color": "#1F3A5F", "font_color": "#FFFFFF", "valign": "vcenter"}


@dataclass(frozen=True)
class Heading:
    """`format` is a spreadsheet's code for the column's numbers. Text wraps if `width` is set."""

    title: str
    format: str | None = None
    width: int | None = None


class Book:
    """Rows are written in order and not kept. `workbook` is XlsxWriter's."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._styles: dict[object, Any] = {}

    def style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format({k: v for k, v in key if v is not None})
        return self._styles[key]

    def sheet(self, title: str) -> Any:
        """An empty one, under the nearest name that a spreadsheet allows."""
        taken = {sheet.name.lower() for sheet in self.workbook.worksheets()} | {"history"}
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title)
        for ending in chain([""], (f" {number}" for number in range(2, len(taken) + 3))):
            name = (stem[: _LONGEST_NAME - len(ending)].strip("' ") or "Sheet") + ending
            if name.lower() not in taken:
                break
        return self.workbook.add_worksheet(name)

    def table(
        self,
        title: str,
        headings: Sequence[Heading | str],
        rows: Iterable[Sequence[Cell]],
        above: Sequence[str] = (),
    ) -> list[str]:
        """Gives the names of its sheets: rows beyond a sheet's last go on to another.

        The lines `above` stand before the headings, the first as a title.
        """
        columns = [Heading(each) if isinstance(each, str) else each for each in headings]
        rows, names = iter(rows), list[str]()
        top = len(above) + bool(above)
        room = MOST_ROWS - top - 1
        while (sample := list(islice(rows, min(room, _SAMPLE_ROWS)))) or not names:
            sheet, last = self.sheet(title), top
            names.append(sheet.name)
            for index, line in enumerate(above):
                self.write(
                    sheet, index, 0, line, **({} if index else {"bold": True, "font_size": 13})
                )
            self.head(sheet, top, columns, sample)
            styles = [_looks(column) for column in columns]
            for last, row in enumerate(chain(sample, islice(rows, room - len(sample))), top + 1):
                if (lines := _lines(columns, row)) > 1:
                    sheet.set_row(last, min(lines * _LINE_POINTS, _TALLEST))
                for index, cell in enumerate(row):
                    self.write(sheet, last, index, cell, **styles[index])
            if last > top and columns:
                sheet.autofilter(top, 0, last, len(columns) - 1)
        return names

    def head(
        self,
        sheet: Any,
        row: int,
        columns: Sequence[Heading],
        sample: Sequence[Sequence[Cell]] = (),
    ) -> None:
        """Headings that stay in view and print on each page, over columns that fit the sample."""
        for index, column in enumerate(columns):
            cells = [each[index] for each in sample if index < len(each)]
            widest = max((len(str(c)) + 4 * isinstance(c, Decimal) for c in cells), default=0)
            sheet.set_column(
                index, index, column.width or min(60, max(len(column.title) + 5, widest + 3))
            )
            figures = any(type(cell) in (int, Decimal) for cell in cells)
            side = (
                {"align": "right", "indent": 2} if figures else {"indent": int(bool(column.width))}
            )
            self.write(sheet, row, index, column.title, **_HEADER, **side)
        sheet.freeze_panes(row + 1, 0)
        sheet.repeat_rows(row)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def write(self, sheet: Any, row: int, column: int, cell: Cell, **looks: object) -> None:
        """A number of more than 15 digits, and a time with an offset, are written as text."""
        if isinstance(cell, bool):
            cell = "yes" if cell else "no"
        if isinstance(cell, int | Decimal):
            if len(f"{Decimal(cell):f}".replace(".", "").strip("-0")) <= _DIGITS:
                sheet.write_number(row, column, float(cell), self.style(**looks))
                return
            cell, looks = f"{Decimal(cell):f}", looks | {"align": "right"}
        if isinstance(cell, datetime) and cell.tzinfo:
            cell = cell.isoformat(" ", "auto" if cell.second or cell.microsecond else "minutes")
        if isinstance(cell, str):
            # The prefix keeps it text even when somebody edits the cell.
            guarded = {"quote_prefix": True} if cell.startswith(("=", "+", "-", "@")) else {}
            style = self.style(**looks | guarded | {"num_format": None})
            text = cell[:_LONGEST_TEXT]
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would not escape it.
                sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
            else:
                sheet.write_string(row, column, text, style)
        elif cell is not None:
            shown = {datetime: TIME, date: DATE, time: "hh:mm"}[type(cell)]
            style = self.style(**looks | {"num_format": shown, "align": "left"})
            sheet.write_datetime(row, column, cell, style)


@contextmanager
def workbook(target: Path | IO[bytes]) -> Iterator[Book]:
    with TemporaryDirectory(prefix="tariff-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        made = xlsxwriter.Workbook(target, options)
        made.set_properties({"created": datetime(2000, 1, 1)})  # The same rows, the same bytes.
        try:
            yield Book(made)
        finally:
            try:
                made.close()
            except FileCreateError as failure:
                raise error(f"cannot write the workbook: {failure}") from None


def _looks(column: Heading) -> dict[str, object]:
    wrapping = {"text_wrap": True, "indent": 1} if column.width else {}
    return {"num_format": column.format, "valign": "top", **wrapping}


def _lines(columns: Sequence[Heading], row: Sequence[Cell]) -> int:
    """Not every program makes a row tall enough for text that wraps."""
    counts = [
        sum(len(textwrap.wrap(line, max(column.width - 4, 1))) or 1 for line in cell.splitlines())
        for column, cell in zip(columns, row, strict=False)
        if column.width and isinstance(cell, str)
    ]
    return max(counts, default=1)
