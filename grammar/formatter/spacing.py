"""The space between two words on a line, and between two declarations."""

from __future__ import annotations

from grammar.formatter.words import Word

_CALLS = ("call", "call_all", "call_same", "function")
_SIGNED = ("negative", "negative_literal")
_HEADINGS = ("header", "version", "section", "table", "example")


def space_between(before: Word, word: Word) -> str:
    if word.is_comment:
        return "  "
    if word.gap and "\n" not in word.gap and before.text in ",(" and _in_grid(word):
        return " " * len(word.gap)  # The writer may have lined up the columns.
    tight = (
        (word.text in (",", ")", ":", "%") and before.text != ":")
        or before.text == "("
        or (word.text == "(" and word.owner in _CALLS)
        or (before.text == "-" and before.owner in _SIGNED)
        or (word.owner == before.owner == "ratio" and "/" in (before.text, word.text))
    )
    return "" if tight else " "


def _in_grid(word: Word) -> bool:
    return any(part.rule == "grid" for part in word.path)


def stands_apart(earlier: Word, word: Word, either_is_long: bool) -> bool:
    """Whether a blank line must part two declarations, given a word of each."""
    kinds = (earlier.path[0].rule, word.path[0].rule)
    if kinds[1] == "input" and kinds[0] in ("table", "input"):
        return False
    return either_is_long or any(kind in _HEADINGS for kind in kinds)
