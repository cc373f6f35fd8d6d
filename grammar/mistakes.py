"""Turns Lark's syntax errors into messages that name the mistake and its fix."""

from __future__ import annotations

import re

from lark import Lark
from lark.exceptions import UnexpectedInput, UnexpectedToken

from grammar.keywords import RESERVED_WORDS
from grammar.problems import Problem, Source, Span, did_you_mean, listing

_TERMINALS = {
    "NAME": "a name",
    "UNIT": "a unit or type",
    "NUMBER": "a number",
    "MONEY": "a number",
    "STRING": "text in quotes",
    "DATE": "a date",
    "CLOCK": "a time of day",
    "COMPARATOR": "a comparison",
    "$END": "the end of the file",
}

_HABITS = {
    "==": "compare with a single `=`",
    "<>": "write `!=` for 'is not equal to'",
    "=>": "write `>=`",
    "=<": "write `<=`",
    "&": "write `and`",
    "|": "write `or`",
    "^": "there are no powers: multiply the value by itself",
    "**": "there are no powers: multiply the value by itself",
    "\u201c": 'use straight quotes ("), not the curly ones that Word types',
    "\u201d": 'use straight quotes ("), not the curly ones that Word types',
    "'": 'put text in double quotes (")',
    '"': "this text has no closing quote",
    "\u2212": "use the keyboard's minus sign (-)",
    "\u2013": "use the keyboard's minus sign (-)",
    "\u00d7": "multiply with `*`",
    "\u2264": "write `<=`",
    "\u2265": "write `>=`",
    "else": "write `otherwise`",
}


_CASES = "write `when ... then ... otherwise ...`"

# Mistakes known by the text before the place where parsing stopped, and the text from there on.
_PATTERNS = (
    (r"\bif\s*", r"", _CASES),
    (r"\bis( not)?\s+", r"(?!one|present|absent|between)\w", "compare with `=` or `!=`"),
    (r"\w\s+", r"in\s*\(", "write `is one of (...)`"),
    (r"\$[0-9.]+\s+", r"per\b", "write a unit without spaces, as in `$5/MW`"),
    (r"(\$|\s|\()", r"\$?\.[0-9]", "write a zero before the point, as in `0.5`"),
    (r"", r"\$-", "put the sign first, as in `-$3`"),
    (
        r"\b(rule|table|check)\s+\w+\s+",
        r"for\s+(?!each|every)",
        "write `per`, as in `per plant, day`",
    ),
    (r"\bper\s+\w+(,\s*\w+)*\s+", r"and\b", "separate keys with commas: `per plant, day`"),
    (r"\b(filed|effective)\s+[0-9]+\s*\w*\s*", r"[0-9/]", "write a date as 2024-03-01"),
    (
        r"\b(given|expect)\b.*=\s*[0-9]{4}",
        r"-[0-9]{2}\b",
        "write a month as its first day: 2024-02-01",
    ),
    (r"\b(given|expect)\b.*=\s*[A-Za-z]\w*", r"-\w", "put a name with a dash in double quotes"),
    (r"\b(given|expect)\b.*=.*", r"and\b", "separate the values with commas"),
    (
        r"\b(parameter|given|expect|default)\b.*",
        r"[-+*/]",
        "only a plain value stands here; for a formula, write a `rule`",
    ),
    (
        r"=(?!.*\bthen\b).*[\w)]\s+",
        r"when\b.*\botherwise\b",
        f"the condition comes first: {_CASES}",
    ),
)


def describe(parser: Lark, source: Source, failure: UnexpectedInput) -> Problem:
    text = source.text
    at_end = isinstance(failure, UnexpectedToken) and failure.token.type == "$END"
    start = len(text.rstrip()) if at_end else failure.pos_in_stream or 0
    word = re.compile(r"\w+|\S|").match(text, start)
    found = word.group() if word else ""
    terminals = failure.interactive_parser.accepts()  # type: ignore[no-untyped-call]
    keywords = sorted(_spelling(parser, name) for name in terminals if name not in _TERMINALS)
    span = Span(source, start, start + len(found))
    message = "the file ends too soon" if at_end else f"`{found}` was not expected here"
    return Problem(message, span, _fix(span, terminals, keywords))


def _fix(span: Span, terminals: set[str], keywords: list[str]) -> str:
    text, found = span.source.text, span.text
    before = text[: span.start]
    for habit in (text[max(0, span.start - 1) : span.start + 1], found):
        if habit in _HABITS:
            return _HABITS[habit]
    behind, ahead = before[-200:].rpartition("\n")[2], text[span.start : span.start + 200]
    for earlier, later, fix in _PATTERNS:
        if re.search(f"{earlier}$", behind) and re.match(later, ahead):
            return fix
    if found in "<>=" and found and "and" in keywords and "COMPARATOR" not in terminals:
        return "compare two values at a time: `a < b and b < c`, or `b is between a and c`"
    if found.isalpha() and not found.isascii():
        return "a name has only the letters a to z, digits and `_`"
    if found == "when" and "NUMBER" in terminals:
        return "put a `when` inside another expression in brackets"
    if found in RESERVED_WORDS and terminals == {"NAME"}:
        return f"`{found}` is a reserved word: choose another name"
    close = did_you_mean(found, [word for word in keywords if len(word) > 2])
    if close and found.isidentifier() and found not in RESERVED_WORDS:
        return close
    if "NUMBER" in terminals:
        return "a value is missing before this"
    for closer in (")", "then"):
        if closer in keywords:
            return f"expected `{closer}` or an operator"
    if "rule" in keywords:
        return "expected an operator, or a new declaration such as `rule` or `parameter`"
    if "=" in keywords:
        return "expected `=` and then the value"
    kinds = sorted({_TERMINALS[name] for name in terminals if name in _TERMINALS})
    if ":" in keywords:
        return "expected `:` and then a unit or type, as in `: MWh`"
    return "expected " + listing(kinds + [f"`{word}`" for word in keywords[:8]], "or", "")


def _spelling(parser: Lark, terminal: str) -> str:
    return str(parser.get_terminal(terminal).pattern.value).removesuffix(r"\b")
