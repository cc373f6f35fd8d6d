"""Finds what a sheet's values alone do not show: errors, formulas never worked out, percentages.

Each would otherwise pass for a blank, a zero or a number a hundred times too small.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from engine.data.raw import ERROR_CELLS, NO_SAVED_VALUE

Cell = tuple[int, int]
# For a column and a format that has a label, the last row with such a number.
Labels = dict[tuple[int, str], int]

_CELL = re.compile(
    rb"<(?:\w{1,20}:)?c(\s[^<>]{0,500}?)?(?:/>|>(.{0,70000}?)</(?:\w{1,20}:)?c>)", re.S
)
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w{1,20}:)?v(?:\s[^<>]*)?>([^<]*)<")
_ATTRIBUTE = re.compile(rb"""\s(\w+)\s*=\s*["']([^"']*)""")
_LETTERS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)""")
_DIGITS = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*([0-9]+)""")
_LONGEST_ROW = 1 << 26


@dataclass
class Marks:
    """Cells are (row, column), from 0. `area` counts those up to the farthest that is used."""

    texts: dict[Cell, str] = field(default_factory=dict)
    percentages: set[Cell] = field(default_factory=set)
    area: int = 0
    labels: Labels = field(default_factory=dict)


class Package:
    """An .xlsx file as the zip of XML that it is. Raises what `zipfile` and XML parsers do."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        book = self._part("xl/workbook.xml")
        links = self._part("xl/_rels/workbook.xml.rels")
        targets = {each.get("Id"): each.get("Target", "") for each in links}
        self.sheets = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
            for sheet in book.iterfind(".//{*}sheet")
            for name, link in sheet.items()
            if name.endswith("}id")
        }
        # A program that writes formulas but cannot work them out saves 0, and sets this.
        flags = (each.get("fullCalcOnLoad") for each in book.iterfind("{*}calcPr"))
        self.never_worked_out = any(flag in ("1", "true") for flag in flags)
        formats = self._formats()
        self.percent_styles = {style for style, code in formats.items() if shows_percent(code)}
        self.labelled = {style: code for style, code in formats.items() if label_of(code)}

    def marks(self, sheet: str) -> Marks:
        marks, rows, columns = Marks(), 0, 0
        styles = b"".join(
            rb"""|\ss=["']%s["']""" % style for style in [*self.percent_styles, *self.labelled]
        )
        telling = re.compile(_FORMULA.pattern + rb"""|\st=["']e["']""" + styles)
        for block in self._blocks(self.sheets[sheet]):
            if telling.search(block):
                for found in _CELL.finditer(block):
                    self._mark(marks, found[1] or b"", found[2] or b"")
            # A cell that has only a style takes no room.
            used = re.sub(rb"<(?:\w{1,20}:)?(?:c|row)\s[^<>]*/>", b"", block)
            rows = max([rows, *(int(each[:12]) for each in set(_DIGITS.findall(used)))])
            columns = max([columns, *(_column(each) + 1 for each in set(_LETTERS.findall(used)))])
        marks.area = rows * columns
        return marks

    def _mark(self, marks: Marks, opening: bytes, content: bytes) -> None:
        attributes, value = dict(_ATTRIBUTE.findall(opening)), _VALUE.search(content)
        saved, kind, text = value[1].decode() if value else "", attributes.get(b"t"), None
        if kind == b"e":
            text = saved if saved in ERROR_CELLS else "#ERROR!"
        elif _FORMULA.search(content):
            blank = not saved and kind not in (b"str", b"inlineStr")
            text = NO_SAVED_VALUE if blank or (self.never_worked_out and saved == "0") else None
        style = attributes.get(b"s", b"")
        labelled = style in self.labelled and saved and kind in (None, b"n")
        if not (text or labelled or style in self.percent_styles):
            return
        if not (place := re.fullmatch(rb"([A-Za-z]{1,3})([0-9]{1,7})", attributes.get(b"r", b""))):
            raise ValueError("a cell has no address")
        cell = int(place[2]) - 1, _column(place[1])
        if text:
            marks.texts[cell] = text
        elif style in self.percent_styles:
            marks.percentages.add(cell)
        else:
            marks.labels[cell[1], self.labelled[style]] = cell[0]

    def _blocks(self, part: str) -> Iterator[bytes]:
        rest = b""
        with self.archive.open(part) as stream:
            while block := stream.read(1 << 22):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield whole + end
                if len(rest) > _LONGEST_ROW:
                    raise ValueError("a row is too long")
        yield rest

    def _part(self, name: str) -> Element:
        if self.archive.getinfo(name).file_size > _LONGEST_ROW:
            raise ValueError(f"{name} is too large")
        return fromstring(self.archive.read(name), forbid_dtd=True)

    def _formats(self) -> dict[bytes, str]:
        if "xl/styles.xml" not in self.archive.namelist():
            return {}
        styles = self._part("xl/styles.xml")
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = {"9": "%", "10": "%"} | {
            f.get("numFmtId", ""): f.get("formatCode", "") for f in own
        }
        return {
            str(index).encode(): codes.get(style.get("numFmtId", ""), "")
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }


def shows_percent(code: str) -> bool:
    """A sign in quotes is only a label, and does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", code)


def label_of(code: str) -> tuple[str, int] | None:
    """The words in a format such as `0.0 "kWh"`, and by what its last commas divide a number."""
    first = re.sub(r"\[[^]]*]|[_*].", "", code).partition(";")[0]
    label = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)|([$/])', first))).strip(" ()")
    if "w" not in label.lower():
        return None
    commas = re.search(r"[0#?](,*)[^0#?]*$", re.sub(r'"[^"]*"|\\.', "", first))
    return label, 1000 ** len(commas[1]) if commas else 1


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = number * 26 + letter - ord("A") + 1
    return number - 1
