"""Finds the rows that belong to an aggregate, and combines their values."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from typing import Any

from engine.data.store import Hint, KeyValues, Store
from engine.exact import operations
from engine.exact.failure import FaultError, attempt, raise_gravest
from engine.exact.rows import Evaluate, RowLister
from engine.graph.program import Era, Program
from engine.model.expressions import Aggregate, EveryRow
from engine.model.types import Value
from engine.model.walk import captured_variables, free_variables

Keys = dict[str, Value]

# Rows by the values of their links, each with its place in the window's order.
_Groups = dict[KeyValues, list[tuple[Keys, Any]]]
# The faults of rows that cannot be placed, by those of their links that are known.
_Unplaced = dict[KeyValues, list[FaultError]]


@dataclass
class Aggregator:
    program: Program
    store: Store
    evaluate: Evaluate
    _groups: dict[object, tuple[_Groups, _Unplaced]] = field(default_factory=dict)
    _values: dict[object, Value] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.lister = RowLister(self.program, self.store, self.evaluate)

    def value(self, aggregate: Aggregate, keys: Keys, era: Era) -> Value:
        identity = (aggregate, era, *(keys[name] for name in free_variables(aggregate)))
        if identity not in self._values:
            values, weights, failures = [], [], []
            for row in self.members(aggregate, keys, era):
                try:
                    if not aggregate.where or self.evaluate(aggregate.where, row, era):
                        values.append(self.evaluate(aggregate.operand, row, era))
                        weight = aggregate.weight
                        weights.append(self.evaluate(weight, row, era) if weight else 1)
                except FaultError as failure:
                    failures.append(failure)
            raise_gravest(failures)
            self._values[identity] = operations.combine(aggregate.function, values, weights)
        return self._values[identity]

    def members(self, aggregate: Aggregate, keys: Keys, era: Era) -> list[Keys]:
        """The keys at each row that belongs, before `where`."""
        wanted = {match: self.evaluate(match.outer, keys, era) for match in aggregate.matches}
        window = aggregate.window
        own: Any = self.evaluate(window.outer, keys, era) if window else None
        direct = tuple(value for match, value in wanted.items() if match.key)
        captured = {name: keys[name] for name in captured_variables(aggregate)}
        identity = (aggregate, era, direct, *captured.values())
        if identity not in self._groups:
            self._groups[identity] = self._grouped(aggregate, direct, captured, era)
        groups, unplaced = self._groups[identity]
        links = tuple(value for match, value in wanted.items() if not match.key)
        for known in range(len(links) + 1):
            raise_gravest(unplaced.get(links[:known], []))
        return [
            row
            for row, place in groups.get(links, [])
            if not window
            or (
                (place < own if window.strict else place <= own)
                and (window.reach is None or own - place <= window.reach)
            )
        ]

    def _grouped(
        self, aggregate: Aggregate, direct: KeyValues, captured: Keys, era: Era
    ) -> tuple[_Groups, _Unplaced]:
        own_keys = [match.inner for match in aggregate.matches if match.key]
        links = [match.inner for match in aggregate.matches if not match.key]
        groups: _Groups = defaultdict(list)
        unplaced: _Unplaced = defaultdict(list)
        for key in self._candidates(aggregate, direct, era):
            row = captured | dict(zip(aggregate.variables, key, strict=True))
            if tuple(self.evaluate(inner, row, era) for inner in own_keys) != direct:
                continue
            found: list[Any] = [attempt(partial(self.evaluate, link, row, era)) for link in links]
            if any(isinstance(each, FaultError) and each.absent for each in found):
                continue
            window, where = aggregate.window, aggregate.where
            place = attempt(partial(self.evaluate, window.inner, row, era)) if window else None
            faults = [each for each in [*found, place] if isinstance(each, FaultError)]
            if not faults:
                groups[tuple(found)].append((row, place))
            elif not where or attempt(partial(self.evaluate, where, row, era)) is not False:
                # It might belong to any group that its earlier links lead to.
                known = takewhile(lambda each: not isinstance(each, FaultError), found)
                unplaced[tuple(known)].append(faults[0])
        return groups, unplaced

    def _candidates(self, aggregate: Aggregate, direct: KeyValues, era: Era) -> list[KeyValues]:
        keys, span = {}, None
        for match, value in zip((m for m in aggregate.matches if m.key), direct, strict=True):
            if period := match.inner.type.period:
                span = self.store.schema.calendar.span(period, int(value))
            elif match.key:
                keys[match.key] = value
        if isinstance(aggregate.rows, EveryRow):
            return self.lister.every(aggregate.rows, era, span)
        return self.lister.rows(aggregate.rows, era, Hint(keys, span))
