"""Finds the formulas among a document's changed passages, and compares each before and after."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.loose.comparison import Compared, compare_formulas
from engine.loose.word_files import Passage, changed_passages
from grammar.problems import Problem, Source, Span, TariffError, error

_SIGNS = re.compile(
    r"[=<>≤≥]|[\w)]\s*[*\N{MULTIPLICATION SIGN}+]\s*[\w(]|\b(min|max|abs)\s*\(", re.I
)
_ARITHMETIC = re.compile(r"\s*[\w.()]+(\s*[-\N{MINUS SIGN}\N{EN DASH}/]\s*[\w.()]+)+\s*")
_LEAD_IN = re.compile(r"^[^=]*?:\s+(?=\S)|^(?:[^\W\d]+,? ){3,}(?=\S+ ?=)")
_LEGEND = re.compile(r"[,;]?\s+where\s.*", re.DOTALL)


@dataclass
class Revised:
    """`verdict` may also be `added`, `removed`, `not read`, or for prose, `wording`."""

    passage: Passage
    verdict: str
    compared: Compared | None = None
    problems: list[Problem] = field(default_factory=list)


def compare_document(path: Path, seconds: float) -> list[Revised]:
    return [
        each for passage in _paired(changed_passages(path)) for each in _revised(passage, seconds)
    ]


def _is_formula(passage: Passage) -> bool:
    texts = (passage.old, passage.new)
    arithmetic = (_ARITHMETIC.fullmatch(text[:500]) and " " in text for text in texts)
    return passage.has_equation or any(map(_SIGNS.search, texts)) or any(arithmetic)


def _paired(passages: list[Passage]) -> Iterator[Passage]:
    """A formula that is struck out whole is paired with its replacement.

    That is the one inserted formula that defines the same name, or else the next paragraph.
    """
    struck = [each for each in passages if not each.new and _is_formula(each)]
    fresh = [each for each in passages if not each.old and _is_formula(each)]
    partners: dict[Passage, Passage] = {}
    for by_name in (True, False):
        for old in struck:
            free = [new for new in fresh if new not in partners.values() and old not in partners]
            if by_name:
                free = [new for new in free if _name(old.old) and _name(old.old) == _name(new.new)]
            else:
                free = [new for new in free if abs(new.number - old.number) == 1]
            if free:
                partners[old] = min(free, key=lambda new: abs(new.number - old.number - 0.5))
    for each in passages:
        if each in partners:
            yield replace(each, new=partners[each].new)
        elif each not in partners.values():
            yield each


def _name(formula: str) -> str:
    name, sign, _ = formula.partition("=")
    return "".join(name.split()) if sign else ""


def _revised(passage: Passage, seconds: float) -> list[Revised]:
    if not _is_formula(passage):
        return [Revised(passage, "wording")]
    if not passage.old or not passage.new:
        return [Revised(passage, "added" if passage.new else "removed")]
    found = []
    for old, new in passage.equations or [_without_prose(passage)]:
        if old != new:
            before, now = (f"paragraph {passage.number} {side}" for side in ("before", "after"))
            try:
                if legend := _LEGEND.search(new) or _LEGEND.search(old):
                    message = "its legend has changed, and with it perhaps what the names mean"
                    help = f"read `{legend[0].strip(',; ')[:60]}`, then compare the formulas alone"
                    raise error(message, Span(Source(now, new), 0, 1), help)
                compared = compare_formulas(Source(before, old), Source(now, new), seconds)
                found.append(Revised(passage, compared.verdict, compared))
            except TariffError as refusal:
                found.append(Revised(passage, "not read", problems=refusal.problems))
    reworded = not found or len({_prose(passage, side) for side in (0, 1)}) > 1
    return found + [Revised(passage, "wording")] * reworded


def _without_prose(passage: Passage) -> tuple[str, str]:
    """A legend that has changed may change the formula's meaning, so it is left to be refused."""
    old, new = (_LEAD_IN.sub("", text) for text in (passage.old, passage.new))
    if _LEGEND.findall(old) == _LEGEND.findall(new):
        return _LEGEND.sub("", old), _LEGEND.sub("", new)
    return old, new


def _prose(passage: Passage, side: int) -> str:
    text = (passage.old, passage.new)[side]
    for formula in passage.equations or [_without_prose(passage)]:
        text = text.replace(formula[side].strip(), "", 1)
    return text
