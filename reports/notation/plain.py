"""Sets a formula as one line of ASCII, which any terminal and any e-mail can show."""

from __future__ import annotations

import re

from reports.notation.layout import TOTAL, Box, Braced, Fenced, Row, Scripted, Stack, lay_out
from reports.notation.tree import Formula

_TIMES = "\1"
_SIGNS = {"*": _TIMES, "~": "= about"}
_SPACE = "\0"


def to_text(formula: Formula, times: str = "x") -> str:
    return _row(lay_out(formula)).replace(_TIMES, times)


def _row(row: Row) -> str:
    return re.sub(f" ?{_SPACE}+", " ", "".join(map(_box, row)).strip(_SPACE))


def _box(box: Box) -> str:
    match box:
        case Fenced():
            return f"{box.opening}{_row(box.row)}{box.closing}"
        case Scripted(raised=True):
            return f"{_row(box.base)}^{box.script}"
        case Scripted():
            base = _row(box.base)
            braced = len(box.script) > 1 or base == TOTAL
            return base.replace(TOTAL, "sum") + (
                f"_{{{box.script}}}" if braced else f"_{box.script}"
            )
        case Stack():
            return _row(box.inline)
        case Braced():
            return "; ".join(f"{_row(value)} {_row(when)}" for value, when in box.lines)
    if box.kind == "operator":
        return f"{_SPACE}{_SIGNS.get(box.text, box.text)}{_SPACE}"
    return f"{_SPACE}{box.text}{_SPACE}" if box.kind == "word" else box.text
