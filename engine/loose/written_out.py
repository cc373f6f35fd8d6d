"""A formula with each sum written out over a few terms. Witnesses come from this form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from engine.loose.meaning import Indices, Meaning, balanced, number
from engine.loose.readings import Limit, Range, Summed
from engine.model import expressions as ex
from engine.model.types import Type
from grammar.loose.tree import Variable

_MOST_TERMS = 2_000
_MOST_VARIED = 6


class TooManyTermsError(Exception):
    pass


@dataclass(frozen=True)
class Sizes:
    """Every range and named limit is `size`, but for one that is `smaller` by one.

    A subscript in `first` is also summed over somewhere, so on its own it is taken as 1.
    """

    size: int
    smaller: str | None = None
    limits: frozenset[str] = field(default_factory=frozenset)
    first: frozenset[str] = field(default_factory=frozenset)

    def of(self, name: str) -> int:
        return self.size - (name == self.smaller)

    def values(self, over: Range) -> range:
        if over.first and over.last:
            return range(self._limit(over.first), self._limit(over.last) + 1)
        return range(1, self.of(over.name) + 1)

    def _limit(self, limit: Limit) -> int:
        return limit.offset + (self.of(limit.name) if limit.name else 0)


def sizes_to_try(totals: list[Summed]) -> Iterator[Sizes]:
    ranges = dict.fromkeys(total.range for total in totals)
    limits = [each.name for r in ranges for each in (r.first, r.last) if each and each.name]
    base = Sizes(1, None, frozenset(limits), frozenset(total.index for total in totals))
    sets = [over.name for over in ranges if over.stated and not over.first]
    yield base
    if is_open(totals):
        yield replace(base, size=2)
        for name in [*dict.fromkeys(sets + limits)][:_MOST_VARIED]:
            yield replace(base, size=2, smaller=name)
        yield replace(base, size=3)


def is_open(totals: list[Summed]) -> bool:
    """Whether any sum has a number of terms that the formulas do not fix."""
    ends = (end for total in totals for end in (total.range.first, total.range.last))
    return any(not end or end.name for end in ends)


class WrittenOut(Meaning):
    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.sizes, self._terms = sizes, 0

    def variable(self, node: Variable, at: Indices, kind: Type) -> ex.Expr:
        if node.text in self.sizes.limits:
            return number(self.sizes.of(node.text))
        if node.text in at:
            return at[node.text]
        subscripts = tuple(self._subscript(each, at) for each in node.subscripts)
        return self.read(replace(node, subscripts=subscripts).text, node, kind)

    def total(self, node: Summed, at: Indices) -> ex.Expr:
        values = self.sizes.values(node.range)
        self._terms += len(values)
        if self._terms > _MOST_TERMS:
            raise TooManyTermsError
        return balanced("+", [self.expr(node.body, {**at, node.index: number(v)}) for v in values])

    def _subscript(self, subscript: str, at: Indices) -> str:
        if isinstance(bound := at.get(subscript), ex.Const):
            return str(bound.value)
        for name in self.sizes.limits:
            before, found, shift = subscript.partition(name)
            if found and not before and (not shift or (shift[0] in "+-" and shift[1:].isdecimal())):
                return str(self.sizes.of(name) + int(shift or 0))
        return "1" if subscript in self.sizes.first else subscript
