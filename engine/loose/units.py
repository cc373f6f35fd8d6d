"""Keeps two formulas from passing as the same when only their units differ."""

from __future__ import annotations

from itertools import product

from grammar.loose.tree import walk
from grammar.problems import error
from grammar.syntax import Amount, Node


def refuse_other_units(old: Node, new: Node) -> None:
    """Names have no units here, so there are no values at which to show the difference."""
    ours, theirs = (
        [n for n in walk(side) if isinstance(n, Amount) and n.unit] for side in (old, new)
    )
    # The same figure in another unit; or else a unit exchanged, unless hours account for it.
    same = (
        (one, other)
        for one, other in product(_lacking(ours, theirs), _lacking(theirs, ours))
        if one.number == other.number
    )
    gone, come = (
        [each for each in own if each.unit not in {amount.unit for amount in others}]
        for own, others in ((ours, theirs), (theirs, ours))
    )
    timed = any(each.unit == "hour" for each in gone + come)
    for one, other in [*same, *([] if timed else product(gone, come))]:
        raise error(
            f"the figures agree, but `{other.span.text}` is of another kind than `{one.span.text}`",
            other.span,
            "the two are not the same; to compare the figures alone, leave the units out",
        )


def _lacking(own: list[Amount], others: list[Amount]) -> list[Amount]:
    left = [(each.number, each.unit) for each in others]
    found = []
    for each in own:
        if (each.number, each.unit) in left:
            left.remove((each.number, each.unit))
        else:
            found.append(each)
    return found
