"""Lays a formula out as a row of boxes, so that every format brackets it alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from reports.notation import tree
from reports.notation.tree import Formula

SIGNS = {
    "-": "\N{MINUS SIGN}",
    "*": "\N{MULTIPLICATION SIGN}",
    "!=": "\N{NOT EQUAL TO}",
    "<=": "\N{LESS-THAN OR EQUAL TO}",
    ">=": "\N{GREATER-THAN OR EQUAL TO}",
    "~": "\N{ALMOST EQUAL TO}",
}
TOTAL = "\N{N-ARY SUMMATION}"

_CASES, _LOGIC, _NOT, _RELATION, _SUM, _PRODUCT, _SIGNED, _ATOM = range(8)
_BINDING = {"and": _LOGIC, "or": _LOGIC, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}


@dataclass(frozen=True)
class Token:
    """An `operator` or a `word` has space around it."""

    kind: Literal["name", "literal", "operator", "word", "mark"]
    text: str
    link: str | None = None


@dataclass(frozen=True)
class Fenced:
    opening: str
    row: Row
    closing: str


@dataclass(frozen=True)
class Stack:
    """A quotient. `inline` is the same, for a format that has only one line."""

    top: Row
    bottom: Row
    inline: Row


@dataclass(frozen=True)
class Braced:
    """Cases: each line is a value, then the words that say when."""

    lines: tuple[tuple[Row, Row], ...]


@dataclass(frozen=True)
class Scripted:
    """`script` is set below its base, or above if `raised`."""

    base: Row
    script: str
    raised: bool = False


Box = Token | Fenced | Stack | Braced | Scripted
Row = tuple[Box, ...]


def lay_out(formula: Formula) -> Row:
    match formula:
        case tree.Name() if formula.subscript:
            return (Scripted((Token("name", formula.text, formula.link),), formula.subscript),)
        case tree.Power():
            base = _bound(formula.base, _ATOM + isinstance(formula.base, tree.Power))
            return (Scripted(base, str(formula.exponent), raised=True),)
        case tree.Total():
            sign = Scripted((Token("literal", TOTAL),), formula.under)
            return (sign, Fenced("(", lay_out(formula.body), ")"))
        case tree.Name():
            return (Token("name", formula.text, formula.link),)
        case tree.Literal():
            return (Token("literal", formula.text, formula.link),)
        case tree.Infix():
            return _infix(formula)
        case tree.Prefix(operator="not"):
            return (Token("word", "not"), *_bound(formula.operand, _SUM))
        case tree.Prefix():
            return (Token("mark", "-"), *_bound(formula.operand, _ATOM))
        case tree.Call():
            return _call(formula)
        case tree.Phrase():
            return _phrase(formula)
        case tree.Cases():
            lines = [
                (_bound(value, _LOGIC), (Token("word", "if"), *_bound(test, _LOGIC)))
                for test, value in formula.cases
            ]
            if formula.otherwise:
                lines.append((_bound(formula.otherwise, _LOGIC), (Token("word", "otherwise"),)))
            return (Braced(tuple(lines)),)
    assert isinstance(formula, tree.Chain)
    row = lay_out(formula.first)
    for relation, side in formula.steps:
        row += (Token("operator", relation), *lay_out(side))
    return row


def _binding(formula: Formula) -> int:
    match formula:
        case tree.Infix():
            return _BINDING.get(formula.operator, _RELATION)
        case tree.Prefix():
            return _NOT if formula.operator == "not" else _SIGNED
        case tree.Literal() if formula.text.startswith("-"):
            return _SIGNED
        case tree.Phrase(tight=False):
            return _RELATION
        case tree.Cases() | tree.Chain():
            return _CASES
    return _ATOM


def _bound(formula: Formula, least: int) -> Row:
    row = lay_out(formula)
    return row if _binding(formula) >= least else (Fenced("(", row, ")"),)


def _infix(formula: tree.Infix) -> Row:
    own, (first, *rest) = _binding(formula), formula.operands
    arithmetic = own in (_SUM, _PRODUCT)
    row = _bound(first, own if arithmetic else own + 1)
    for index, operand in enumerate(rest, 1):
        # Two signs in a row are easily misread, and so is a fraction that is divided by.
        doubtful = arithmetic and _starts_with_sign(operand)
        if formula.operator == "/" and isinstance(operand, tree.Literal):
            doubtful |= "/" in operand.text
        right = _bound(operand, _ATOM + 1 if doubtful else own + 1)
        row += (Token("word" if own == _LOGIC else "operator", formula.operator), *right)
        if formula.operator == "/":
            top = first if index == 1 else tree.Infix("/", formula.operands[:index])
            row = (Stack(lay_out(top), lay_out(operand), row),)
    return row


def _starts_with_sign(formula: Formula) -> bool:
    if isinstance(formula, tree.Infix):
        return _starts_with_sign(formula.operands[0])
    return _binding(formula) == _SIGNED


def _call(call: tree.Call) -> Row:
    row: Row = ()
    for argument in call.arguments:
        row += (Token("mark", ", "),) * bool(row) + lay_out(argument)
    if call.name == "abs":
        return (Fenced("|", row, "|"),)
    return (Token("name", call.name, call.link),) * bool(call.name) + (Fenced("(", row, ")"),)


def _phrase(phrase: tree.Phrase) -> Row:
    row: Row = ()
    for part in phrase.parts:
        if isinstance(part, str):
            row += (Token("mark", ", ") if part == "," else Token("word", part),)
        elif isinstance(part, tree.Phrase) and len(part.parts) == 1:
            (only,) = part.parts
            row += _phrase(part) if isinstance(only, str) else lay_out(only)
        else:
            row += _bound(part, _ATOM if phrase.tight else _SUM)
    return row
