"""Spells one side of a Word paragraph, typed text and equations alike, as a loose formula."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby
from xml.etree.ElementTree import Element

_EQUATION = "equation"
_ARITHMETIC = re.compile(r"[-=<>+*/^%\d\u00d7\u00f7\u2013\u2200-\u22ff](?<![a-z]-)")
_SCRIPTS = {"subscript": "_{{{}}}", "superscript": "^{{{}}}"}
_PLAIN = ("oMath", "oMathPara", "e", "num", "den", "sub", "sup", "fName", "box", "borderBox")
_SYMBOL_FONT = {"2D": "-", "B4": "*", "D7": "*", "B8": "/", "A3": "<=", "B3": ">=", "B9": "!="}
_SYMBOL_FONT |= {"E5": "\\sum ", "53": "\\sum ", "2B": "+", "3D": "=", "2A": "*"}


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element | None, name: str = "val") -> str | None:
    values = element.attrib.items() if element is not None else ()
    return next((value for key, value in values if key.rpartition("}")[2] == name), None)


class Side:
    """What cannot be spelled becomes a command that the parser refuses, so nothing is dropped."""

    def __init__(self, old: bool) -> None:
        self.old = old
        self.hidden = {"ins", "moveTo"} if old else {"del", "moveFrom"}

    def text(self, paragraph: Element) -> str:
        runs = groupby(self._runs(paragraph), key=lambda run: run[0])
        return "".join(
            _SCRIPTS.get(level, "{}").format("".join(text for _, text in same))
            for level, same in runs
        )

    def equations(self, paragraph: Element) -> list[str]:
        """Those that stand in prose, if the prose holds no arithmetic of its own."""
        runs = self._runs(paragraph)
        prose = "".join(text for level, text in runs if level != _EQUATION)
        found = [text for level, text in runs if level == _EQUATION and text.strip()]
        return [] if _ARITHMETIC.search(prose) else found

    def _runs(self, element: Element) -> list[tuple[str, str]]:
        """Each stretch of typed text with its level: subscript, superscript, equation or none."""
        found = []
        for child in self._shown(element):
            if local_name(child) in ("oMath", "oMathPara"):
                found.append((_EQUATION, self._math(child)))
            elif local_name(child) == "r":
                before = child.find("{*}rPr/{*}rPrChange") if self.old else None
                level = (child if before is None else before).find("{*}rPr/{*}vertAlign")
                found.append((_attribute(level) or "", self._characters(child)))
            else:
                found += self._runs(child)
        return [run for run in found if run[1]]

    def _shown(self, element: Element) -> list[Element]:
        names = ((child, local_name(child)) for child in element)
        return [child for child, name in names if name not in self.hidden and name[-2:] != "Pr"]

    def _characters(self, run: Element) -> str:
        found = ""
        for child in self._shown(run):
            match local_name(child):
                case "t" | "delText":
                    found += "".join(map(_upright, child.text or ""))
                case "tab" | "br" | "cr":
                    found += " "
                case "noBreakHyphen":
                    found += "-"
                case "sym":
                    code = (_attribute(child, "char") or "").upper()[-2:]
                    found += _SYMBOL_FONT.get(code, "\\symbol ")
                case "object":
                    found += "\\embeddedobject "
                case "ins" | "del" | "moveFrom" | "moveTo":
                    found += self._characters(child)
        return found

    def _math(self, element: Element | None) -> str:
        if element is None:
            return ""
        name = local_name(element)
        if name == "r":
            words = self._characters(element)
            prose = element.find("{*}rPr/{*}nor") is not None
            return f" {words} " if prose and words.strip().isalpha() else words
        inner = "".join(map(self._math, self._shown(element)))
        marks = {local_name(mark) for mark in element.findall(f"{{*}}{name}Pr/{{*}}ctrlPr//*")}
        if name in _PLAIN or marks & self.hidden or "wordprocessingml" in element.tag:
            return inner
        return self._structure(name, element)

    def _structure(self, name: str, element: Element) -> str:
        def part(tag: str) -> str:
            return self._math(element.find(f"{{*}}{tag}"))

        def setting(tag: str, usual: str) -> str:
            found = _attribute(element.find(f"{{*}}{name}Pr/{{*}}{tag}"))
            return usual if found is None else found

        scripts = "".join(f"{m}{{{part(t)}}}" for m, t in (("_", "sub"), ("^", "sup")) if part(t))
        match name:
            case "f" if setting("type", "bar") != "noBar":
                return f"\\frac{{{part('num')}}}{{{part('den')}}}"
            case "sSub" | "sSup" | "sSubSup":
                return f"{part('e').rstrip()}{scripts} "
            case "nary" if setting("chr", "∫") == "∑":
                return f"\\sum{scripts} {{{part('e')}}}" if part("e") else f"\\sum{scripts} "
            case "func":
                return f" {part('fName')} {part('e')}"
            case "d":
                return self._fenced(element, setting("begChr", "("), setting("endChr", ")"))
            case "eqArr":
                return " \\\\ ".join(map(self._math, element.findall("{*}e")))
            case "m":
                rows = (map(self._math, row.findall("{*}e")) for row in element.findall("{*}mr"))
                return " \\\\ ".join(" & ".join(row) for row in rows)
        return "\\sqrt " if name == "rad" else "\\unknownstructure "

    def _fenced(self, element: Element, opening: str, closing: str) -> str:
        inner = ", ".join(map(self._math, element.findall("{*}e")))
        if opening == "{" and not closing:
            return f"\\begin{{cases}} {inner} \\end{{cases}}"
        return f"{opening}{inner}{closing}"


def _upright(character: str) -> str:
    """Word may hold an equation's letters in Unicode's italic alphabets."""
    styled = "\U0001d400" <= character <= "\U0001d7ff" or character == "\N{PLANCK CONSTANT}"
    return unicodedata.normalize("NFKC", character) if styled else character
