"""Puts a short formula into words. A longer one is left to the arithmetic."""

from __future__ import annotations

import re

from engine.explain.working import Work, essence, factors, signed_terms
from engine.model import expressions as ex
from reports.explanation.naming import Naming
from reports.explanation.words import joined, spaced

_FORMULA = re.compile(" (plus|less|times|divided by) ")
_EXTREMES = {"min": ("lesser", "least"), "max": ("greater", "greatest")}


def spoken(work: Work, naming: Naming) -> str | None:
    """A noun phrase, such as `the product of the price and the energy`."""
    work = essence(work)
    if not work.operator or (work.operator == "phrase" and naming.of(work.term)):
        return _single(work, naming)
    if work.operator == "phrase":
        assert isinstance(work.term.expr, ex.Worded)
        template = spaced(work.term.expr.template).replace(" + ", " plus ").replace(" - ", " less ")
        parts = [spoken(each, naming) for each in work.operands]
        return template.format(*parts) if all(parts) else None
    if work.operator == "negative":
        inner = spoken(work.operands[0], naming)
        return inner and f"the negative of {inner}"
    signed = signed_terms(work) if work.operator in "+-" else factors(work)
    signed = signed if signed[1:] else [(1, each) for each in work.operands]
    names = [(sign, _single(part, naming)) for sign, part in signed]
    # A name that is itself a formula in words would run into the words around it.
    if not all(name and not _FORMULA.search(name) for _, name in names):
        return None
    ups, downs = ([str(name) for sign, name in names if sign == way] for way in (1, -1))
    if len({*ups, *downs}) < len(names) or not ups:
        return None
    return _combined(work, ups, downs)


def _combined(work: Work, ups: list[str], downs: list[str]) -> str | None:
    match work.operator:
        case "min" | "max":
            return f"the {_EXTREMES[work.operator][len(ups) > 2]} of {joined(ups)}"
        case "abs":
            return f"the size of {ups[0]}"
        case "+" | "-" if not downs:
            return f"the sum of {joined(ups)}"
        case "+" | "-" if len(ups) == len(downs) == 1:
            return f"the difference between {ups[0]} and {downs[0]}"
        case "*" | "/" if len(downs) < 2:
            top = f"the product of {joined(ups)}" if ups[1:] else ups[0]
            return " divided by ".join([top, *downs])
    return None


def _single(work: Work, naming: Naming) -> str | None:
    if work.constant:
        return naming.value(work.term.value, work.type)
    name = naming.of(work.term) if work.operator in (None, "phrase") else None
    return name and f"the {name}"
