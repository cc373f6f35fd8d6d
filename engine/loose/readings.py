"""Decides what two formulas say: what each defines, and what each sum runs over."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from grammar import syntax
from grammar.loose.notations import LABELS
from grammar.loose.tree import Chain, Power, Total, Variable, parts_of, walk
from grammar.problems import error
from grammar.syntax import Node

ROW = "row"

_LIMIT = re.compile(r"(?:([^\W\d]\w*)([-+][0-9]{1,4})?|(-?[0-9]{1,9}))")
_RELATIONS = ("=", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Limit:
    name: str | None
    offset: int

    def __str__(self) -> str:
        return f"{self.name}{self.offset:+}".removesuffix("+0") if self.name else str(self.offset)


@dataclass(frozen=True)
class Range:
    """From `first` to `last`, or else a set. One that is not `stated` is all the index's values."""

    name: str
    first: Limit | None = None
    last: Limit | None = None
    stated: bool = True


@dataclass(frozen=True)
class Summed(Total):
    index: str = ""
    range: Range = field(default_factory=lambda: Range(""))


@dataclass(frozen=True)
class Reading:
    defines: Variable | None
    body: Node


def read_pair(old: Node, new: Node) -> tuple[Reading, Reading]:
    old, new = _with_indices_apart([_plain(old), _plain(new)])
    pair = [_definition(old), _definition(new)]
    names = [each.defines for each in pair]
    if all(names) and names[0] != names[1] and names[0] in [*walk(pair[1].body)]:
        pair = [Reading(None, old), Reading(None, new)]  # Two forms of an equation.
    outside = {v for each in pair for v in _outside_sums(each.body)}
    fixed = {s for each in pair if each.defines for s in each.defines.subscripts}
    pair = [replace(each, body=_indexed(each.body, fixed, outside)) for each in pair]
    same = _same_ranges([each.body for each in pair])

    def unified(node: Node) -> Node:
        node = mapped(node, unified)
        return replace(node, range=same[node.range]) if isinstance(node, Summed) else node

    first, second = (replace(each, body=unified(each.body)) for each in pair)
    if is_condition(first.body) != is_condition(second.body):
        numeric = second.body if is_condition(first.body) else first.body
        if not isinstance(numeric, Variable):
            raise error("this is a number, and the other formula is a condition", numeric.span)
    return first, second


def is_condition(node: Node) -> bool:
    if isinstance(node, syntax.Cases):
        return is_condition(node.cases[0][1])
    return isinstance(node, syntax.Operation) and node.operator in (*_RELATIONS, "and", "or", "not")


def mapped(node: Node, change: Callable[[Node], Node]) -> Node:
    match node:
        case Chain():
            return replace(node, parts=tuple((sign, change(part)) for sign, part in node.parts))
        case Power():
            return replace(node, base=change(node.base))
        case Total():
            return replace(node, body=change(node.body))
        case syntax.Operation():
            return replace(node, operands=tuple(map(change, node.operands)))
        case syntax.Cases():
            cases = tuple((change(test), change(value)) for test, value in node.cases)
            return replace(node, cases=cases, otherwise=node.otherwise and change(node.otherwise))
    return node


def subscripts_in(node: Node) -> set[str]:
    """Those that no sum inside the node runs over."""
    own = set(node.subscripts) if isinstance(node, Variable) else set()
    found = own.union(*map(subscripts_in, parts_of(node)))
    return found - {node.index} if isinstance(node, Summed) else found


def _plain(node: Node) -> Node:
    if isinstance(node, syntax.Operation) and node.operator == "()":
        return _plain(node.operands[0])
    return mapped(node, _plain)


def _with_indices_apart(formulas: list[Node]) -> list[Node]:
    """Reads `ijt` as `i,j,t` where a sum runs over one of them, or it is so written elsewhere."""
    nodes = [node for formula in formulas for node in walk(formula)]
    totals = (node for node in nodes if isinstance(node, Total))
    letters = {c for total in totals for c in re.split("[=∈]", total.below)[0] + total.above}
    written = {(node.name, node.subscripts) for node in nodes if isinstance(node, Variable)}

    def apart(node: Node) -> Node:
        if not isinstance(node, Variable) or len(node.subscripts) != 1:
            return mapped(node, apart)
        (run,) = node.subscripts
        summed = run.isalpha() and run.islower() and run not in LABELS and bool(letters & {*run})
        split = summed or (node.name, tuple(run)) in written
        return replace(node, subscripts=tuple(run)) if split else node

    return list(map(apart, formulas))


def _definition(node: Node) -> Reading:
    if isinstance(node, syntax.Cases) and node.otherwise:
        # In `y = a if c else b`, the name was read as part of the first value.
        (test, value), *rest = node.cases
        if value.span.start < test.span.start and (named := _definition(value)).defines:
            return replace(named, body=replace(node, cases=((test, named.body), *rest)))
    if isinstance(node, syntax.Operation) and node.operator == "=":
        name, body = node.operands
        if isinstance(name, Variable) and name not in walk(body):
            return Reading(name, body)
    return Reading(None, node)


def _outside_sums(node: Node) -> Iterator[Variable]:
    if isinstance(node, Variable):
        yield node
    for part in () if isinstance(node, Total) else parts_of(node):
        yield from _outside_sums(part)


def _indexed(node: Node, fixed: set[str], outside: set[Variable]) -> Node:
    node = mapped(node, lambda part: _indexed(part, fixed, outside))
    if not isinstance(node, Total):
        return node
    if not node.below and not node.above:
        return _over_rows(node, outside)
    body, found = node.body, _indices(node, subscripts_in(node.body), fixed)
    for index, over in reversed(found):
        for each in walk(body):
            if isinstance(each, Variable):
                _refuse_hidden_index(each, index)
        body = Summed(node.span, "", "", body, index, over)
    return body


def _refuse_hidden_index(variable: Variable, index: str) -> None:
    """`P_{1j}` or `P^{jt}` would pass for the same value in every term of a sum over `j`."""
    for script in {*variable.subscripts, *variable.name.split("^")[1:]} - {index}:
        if index in re.split(r"[\W_]", script):
            raise error(f"`{script}` is not a plain index", variable.span)
        pieces = re.findall(r"[a-z]+|[A-Z]+|[^\W\d_]", script) * (script.lower() not in LABELS)
        if any(index in each and len(each) <= 3 and each.lower() not in LABELS for each in pieces):
            help = f"if it does, put `{index}` among the subscripts, with commas between them"
            raise error(f"`{script}` may or may not hold the index `{index}`", variable.span, help)


def _over_rows(total: Total, outside: set[Variable]) -> Node:
    """With no index, all that is not also used outside a sum has a value in each row."""

    def in_rows(node: Node) -> Node:
        if isinstance(node, Total):
            raise error("it is not clear what each sum runs over", total.span, "give each an index")
        if isinstance(node, Variable) and node not in outside:
            return replace(node, subscripts=(*node.subscripts, ROW))
        return mapped(node, in_rows)

    if (body := in_rows(total.body)) == total.body:
        help = "give it an index, as in `sum_i(x_i)`"
        raise error("it is not clear what this sum runs over", total.span, help)
    return Summed(total.span, "", "", body, ROW, Range(ROW, stated=False))


def _indices(total: Total, used: set[str], fixed: set[str]) -> list[tuple[str, Range]]:
    """Tariffs often put the index itself above the sign, meaning all of its values."""
    index, sign, rest = re.split(r"([=∈]|$)", total.below, maxsplit=1)
    if total.above in used and not total.above.isdigit():
        if index != total.above and index in used - fixed and not index.isdigit():
            help = f"write `\\sum_{index}` or `\\sum_{total.above}`, or give the left-hand side"
            raise error(f"this sum could run over `{index}` or `{total.above}`", total.span, help)
        return [(total.above, Range(total.above, stated=False))]
    if sign == "∈" and not total.above and index.isalpha() and rest:
        return [(index, Range(rest))]
    limits = [_limit(text) for text in (rest, total.above)]
    if sign == "=" and index.isalpha() and all(limits):
        if any(limit and limit.name in used for limit in limits):
            raise error("a limit of this sum is itself an index", total.span)
        return [(index, Range(f"{limits[0]}..{limits[1]}", limits[0], limits[1]))]
    names = index.split(",") if "," in index or index in used else list(index)
    if not sign and not total.above and all(name.isalpha() for name in names):
        mentioned = {part for subscript in used for part in re.split(r"[\W_]", subscript)}
        if unused := [name for name in names if name not in mentioned]:
            raise error(f"nothing in this sum has the subscript `{unused[0]}`", total.span)
        return [(name, Range(name, stated=False)) for name in names]
    help = "write it as `\\sum_k`, `\\sum_{k=1}^{n}` or `\\sum_{k \\in S}`"
    raise error("it is not clear what this sum runs over", total.span, help)


def _limit(text: str) -> Limit | None:
    found = _LIMIT.fullmatch(text)
    return Limit(found[1], int(found[2] or found[3] or 0)) if found else None


def _same_ranges(bodies: list[Node]) -> dict[Range, Range]:
    """Two sums over all values of one subscript of one name have one range, whatever the letter."""
    totals = [node for body in bodies for node in walk(body) if isinstance(node, Summed)]
    same = {total.range: total.range for total in totals}
    first: dict[object, Summed] = {}
    for total in totals:
        for each in walk(total.body):
            for place, subscript in enumerate(
                each.subscripts if isinstance(each, Variable) else ()
            ):
                if subscript != total.index or (total.range.stated and not total.range.first):
                    continue
                assert isinstance(each, Variable)
                other = first.setdefault((each.name, len(each.subscripts), place), total)
                if other.range.stated != total.range.stated:
                    help = "write both with their limits, or both without"
                    message = f"this sum may or may not have the range of that at {other.span}"
                    raise error(message, total.span, help)
                if not total.range.stated:
                    gone, kept = same[total.range], same[other.range]
                    same = {key: kept if value == gone else value for key, value in same.items()}
    return same
