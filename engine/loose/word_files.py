"""Reads a Word file's paragraphs as they stood before and after its tracked changes."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from engine.loose.equations import Side, local_name
from grammar.problems import error

MAX_BYTES = 50_000_000

_TRACKED = ("ins", "del", "moveFrom", "moveTo")
_SIGN = r"[-+*/\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DIVISION SIGN}]"
_OPEN_START = re.compile(rf"[\s{{]*(?:{_SIGN}|\\times|\\cdot)")
_OPEN_END = re.compile(rf"(?:{_SIGN}|[=(]|\\times|\\cdot)\s*$")


@dataclass(frozen=True)
class Passage:
    """A paragraph, or several if a formula runs on or a break between them was changed.

    `equations` are those in it that can be read without the words around them, old and new.
    """

    number: int
    old: str
    new: str
    has_equation: bool
    equations: tuple[tuple[str, str], ...] = ()


def changed_passages(path: Path) -> list[Passage]:
    body = _document(path)
    if not any(local_name(element) in (*_TRACKED, "rPrChange") for element in body.iter()):
        help = "turn on Track Changes, or make one such file with Review > Compare in Word"
        raise error("this file has no tracked changes", help=help, place=str(path))
    try:
        return [each for each in _continued(_passages(body)) if each.old != each.new]
    except RecursionError:
        raise error("this file is nested too deeply to read", place=str(path)) from None


def _continued(passages: Iterator[Passage]) -> list[Passage]:
    """Joins a formula to the paragraphs that go on with it."""
    found: list[Passage] = []
    for each in passages:
        last = found[-1] if found else None
        sides = [(last.old, each.old), (last.new, each.new)] if last else []
        if last and any(_goes_on(*side, last.has_equation) for side in sides):
            old, new = (" ".join(side).strip() for side in sides)
            found[-1] = Passage(last.number, old, new, last.has_equation or each.has_equation)
        else:
            found.append(each)
    return found


def _goes_on(before: str, after: str, has_equation: bool) -> bool:
    formula = has_equation or "=" in before
    return bool(formula and after and (_OPEN_START.match(after) or _OPEN_END.search(before[-20:])))


def _passages(body: Element) -> Iterator[Passage]:
    sides, texts, first, equation = (Side(old=True), Side(old=False)), ["", ""], 0, False
    for number, (paragraph, row_marks) in enumerate(_paragraphs(body, set()), 1):
        own = ["" if row_marks & side.hidden else side.text(paragraph) for side in sides]
        marks = {local_name(mark) for mark in paragraph.findall("{*}pPr/{*}rPr/*")}
        texts, first = [a + b for a, b in zip(texts, own, strict=True)], first or number
        equation |= paragraph.find(".//{*}oMath") is not None
        # A break that one side lacks joins this paragraph to the next there.
        joined = any(marks & side.hidden and text for side, text in zip(sides, own, strict=True))
        if joined:
            texts = [t + "\n" * (not marks & s.hidden) for t, s in zip(texts, sides, strict=True)]
        else:
            ours, theirs = (side.equations(paragraph) for side in sides)
            paired = first == number and len(ours) == len(theirs) and not row_marks
            inline = tuple(zip(ours, theirs, strict=True)) if paired else ()
            yield Passage(first, texts[0].strip(), texts[1].strip(), equation, inline)
            texts, first, equation = ["", ""], 0, False
    if first:
        yield Passage(first, texts[0].strip(), texts[1].strip(), equation)


def _paragraphs(element: Element, marks: set[str]) -> Iterator[tuple[Element, set[str]]]:
    """Each with the tracked changes to the table row that holds it."""
    if local_name(element) == "p":
        yield element, marks
    marks = marks | {local_name(mark) for mark in element.findall("{*}trPr/*")}
    for child in element:
        if local_name(child) != "Fallback":
            yield from _paragraphs(child, marks)


def _document(path: Path) -> Element:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("word/document.xml") as part:
            if len(content := part.read(MAX_BYTES + 1)) > MAX_BYTES:
                raise error("this document is too large to read", place=str(path))
        found: Element = ElementTree.fromstring(content, forbid_dtd=True)
    except OSError as failure:
        raise error(f"cannot read this file: {failure.strerror}", place=str(path)) from None
    except (
        zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError, LookupError,
        ParseError, DefusedXmlException,
    ):  # fmt: skip
        help = "save it from Word as a `.docx` file, with no password"
        raise error("this is not a Word document", help=help, place=str(path)) from None
    return found
