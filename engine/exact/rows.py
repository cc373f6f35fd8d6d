"""Lists the keys in a set of rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from engine.data.store import Hint, KeyValues, Store
from engine.exact.failure import FaultError, attempt, raise_gravest
from engine.graph.program import Era, Program
from engine.model import expressions as ex
from engine.model.types import Value
from engine.model.walk import Fingerprints, descendants, free_variables

Evaluate = Callable[[ex.Expr, dict[str, Value], Era], Value]


@dataclass
class RowLister:
    program: Program
    store: Store
    evaluate: Evaluate
    _fingerprint: Fingerprints = field(default_factory=Fingerprints)
    _listed: dict[object, list[KeyValues]] = field(default_factory=dict)

    def rows(self, rows: ex.Rows, era: Era, hint: Hint | None = None) -> list[KeyValues]:
        hint = hint or Hint()
        identity = (self._fingerprint(rows), era, hint.span, *sorted(hint.keys.items()))
        if identity not in self._listed:
            self._listed[identity] = sorted(set(self._rows(rows, era, hint)))
        return self._listed[identity]

    def every(self, rows: ex.EveryRow, era: Era, span: tuple[int, int] | None) -> list[KeyValues]:
        """Periods run over `span`, or else over the span of the data."""
        return sorted(product(*(self._every(key, era, span) for key in rows.keys)))

    def _rows(self, rows: ex.Rows, era: Era, hint: Hint) -> Iterator[KeyValues]:
        calendar = self.store.schema.calendar
        match rows:
            case ex.TableRows():
                yield from self._table(rows.table, hint)
            case ex.RuleRows():
                yield from self._of_rule(rows, era, hint)
            case ex.EveryRow():
                yield from self.every(rows, era, None)
            case ex.UnionRows():
                for part in rows.parts:
                    yield from self.rows(part, era, hint)
            case ex.ProjectedRows():
                yield from self._projected(rows, era, hint)
            case ex.JoinedRows():
                yield from self._joined(rows, era, hint)
            case ex.SplitRows(position=at):
                for key in self.rows(rows.source, era, hint):
                    for fine in calendar.keys(rows.fine, *calendar.span(rows.coarse, int(key[at]))):
                        yield (*key[:at], fine, *key[at + 1 :])

    def _joined(self, rows: ex.JoinedRows, era: Era, hint: Hint) -> Iterator[KeyValues]:
        lefts, partners = self.rows(rows.left, era, hint), defaultdict(list)
        for right in self.rows(rows.right, era, hint):
            partners[tuple(right[at] for _, at in rows.on)].append(right)
        for left in lefts:
            for right in partners[tuple(left[at] for at, _ in rows.on)]:
                yield tuple((left + right)[at] for at in rows.picks)

    def _table(self, name: str, hint: Hint) -> Iterator[KeyValues]:
        table = self.program.schema.tables[name]
        if not self.store.has(name) and not table.may_be_absent:
            raise FaultError(table.fault)
        yield from self.store.keys(name, hint)

    def _of_rule(self, rows: ex.RuleRows, era: Era, hint: Hint) -> Iterator[KeyValues]:
        schema = self.store.schema
        period = schema.period_among(rows.keys)
        column = self.program.rules[rows.name].entry.id
        given = self.store.givens.get(column)
        for text, source, first, last in self.program.row_sources(rows.name, era):
            if given and not self.program.has_rows_in(source, self.store.has):
                continue
            for key in self.rows(source, text, hint):
                start = (
                    schema.calendar.span(period, int(key[rows.keys.index(period.name)]))[0]
                    if period
                    else 0
                )
                if first <= schema.calendar.day_of(start) <= last:
                    yield key
        for key in self.store.keys(given, hint) if given else ():
            assert given
            if (self.store.row(given, key) or {}).get(column) is not None:
                yield tuple(key[schema.tables[given].keys.index(name)] for name in rows.keys)

    def _every(self, key: str, era: Era, span: tuple[int, int] | None) -> list[Value]:
        schema = self.store.schema
        kind = era.graph.schema.keys[key].type
        if kind.period:
            return list(schema.calendar.keys(kind.period, *(span or self.store.span())))
        if listed_in := schema.list_of(kind):
            return [row[0] for row in self._table(listed_in, Hint())]
        return list(kind.choices) or self.store.names(key)

    def _projected(self, rows: ex.ProjectedRows, era: Era, hint: Hint) -> Iterator[KeyValues]:
        schema = self.store.schema
        source_key = dict(zip(rows.variables, rows.source.keys, strict=True))
        narrowed, span = {}, None
        for key, value in zip(rows.keys, rows.values, strict=True):
            if isinstance(value, ex.Key) and key in hint.keys:
                narrowed[source_key[value.variable]] = hint.keys[key]
            own_period = [schema.keys[source_key[v]].type.period for v in free_variables(value)]
            linked = any(isinstance(node, ex.Lookup | ex.Ref) for node in descendants(value))
            if value.type.period and all(own_period) and not linked:
                span = hint.span
        failures = []
        for row in self.rows(rows.source, era, Hint(narrowed, span)):
            keys = dict(zip(rows.variables, row, strict=True))
            found = [attempt(partial(self.evaluate, value, keys, era)) for value in rows.values]
            faults = [each for each in found if isinstance(each, FaultError)]
            if not faults:
                yield tuple(each for each in found if not isinstance(each, FaultError))
            elif not any(fault.absent for fault in faults):
                failures.append(faults[0])
        raise_gravest(failures)
