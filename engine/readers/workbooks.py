"""Opens Excel workbooks: .xlsx with calamine, and the older .xls with xlrd."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from engine.data.flaws import refusal
from engine.data.store import Location
from engine.readers import limits
from engine.readers.files import File
from engine.readers.headings import Dialect
from engine.readers.sheet_marks import Package, label_of, shows_percent
from engine.readers.sheets import Sheet, SheetTable, cell_text, fill_merged, put
from grammar.problems import TariffError

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "open it in a spreadsheet program, and save it as .xlsx with no password"


def sheets_of(file: File, dialect: Dialect) -> list[SheetTable]:
    with _reading(file.place):
        if file.start(4) == _OLD_OFFICE:
            book = _open_old(file)
            readers = {name: partial(_old_cells, file, book, name) for name in book.sheet_names()}
        else:
            readers = {name: partial(_cells, file, name) for name in _sheet_names(file)}
    return [SheetTable(file, dialect, name, read) for name, read in readers.items()]


@contextmanager
def _reading(place: Location) -> Iterator[None]:
    """On a damaged file these libraries raise anything, even a panic that is no `Exception`."""
    try:
        yield
    except (TariffError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as failure:
        message = f"cannot read this as a workbook: {str(failure)[:80] or 'it is damaged'}"
        raise refusal(place, message, _SAVE_AGAIN) from None


def _sheet_names(file: File) -> list[str]:
    with zipfile.ZipFile(file.path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        if size > limits.WORKBOOK_BYTES:
            subject = f"this workbook unpacks to {size // limits.MB:,} MB"
            limit = f"{limits.WORKBOOK_BYTES // limits.MB:,} MB"
            raise limits.beyond(file.place, subject, limit, "save its large sheets as CSV")
        file.allowance.spend(size, file.place)
        if damaged := archive.testzip():
            raise ValueError(f"{damaged} is damaged")
        return [
            name for name, part in Package(archive).sheets.items() if name and "chart" not in part
        ]


def _cells(file: File, name: str) -> Sheet:
    from python_calamine import CalamineWorkbook

    place = Location(file.label, sheet=name)
    with _reading(place), zipfile.ZipFile(file.path) as archive, file.path.open("rb") as stream:
        marks = Package(archive).marks(name)
        _refuse_vast(marks.area, place)
        sheet = CalamineWorkbook.from_filelike(stream).get_sheet_by_name(name)
        values = sheet.to_python(skip_empty_area=False)
        cells = [[cell_text(value) for value in row] for row in values]
        for row, column in marks.percentages:
            if row < len(values) and column < len(values[row]):
                cells[row][column] = cell_text(values[row][column], percent=True)
        for (row, column), text in marks.texts.items():
            put(cells, row, column, text)
        fill_merged(cells, sheet.merged_cell_ranges or ())
    return cells, marks.labels


def _refuse_vast(area: int, place: Location) -> None:
    if area > limits.SHEET_CELLS:
        help = "clear any stray cell far from the table, or save the sheet as CSV"
        raise limits.beyond(place, f"this spans {area:,} cells", f"{limits.SHEET_CELLS:,}", help)


def _open_old(file: File) -> Any:
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "logfile": io.StringIO()}
    return xlrd.open_workbook(file_contents=file.start(limits.WORKBOOK_BYTES), **options)


def _old_cells(file: File, book: Any, name: str) -> Sheet:
    with _reading(Location(file.label, sheet=name)):
        sheet = book.sheet_by_name(name)
        cells = [[_old_text(book, cell) for cell in row] for row in sheet.get_rows()]
        fill_merged(cells, (((a, c), (b - 1, d - 1)) for a, b, c, d in sheet.merged_cells))
        labelled = {
            i: code for i in range(len(book.xf_list)) if label_of(code := _old_format(book, i))
        }
        labels = {
            (column, labelled[cell.xf_index]): row
            for row, each in enumerate(sheet.get_rows() if labelled else ())
            for column, cell in enumerate(each)
            if cell.xf_index in labelled and isinstance(cell.value, float)
        }
    return cells, labels


def _old_format(book: Any, index: int) -> str:
    style = book.format_map.get(book.xf_list[index].format_key)
    return (style and style.format_str) or ""


def _old_text(book: Any, cell: Any) -> str:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        case xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        case xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if cell.value < 1 else moment)
    return cell_text(cell.value, percent=shows_percent(_old_format(book, cell.xf_index)))
