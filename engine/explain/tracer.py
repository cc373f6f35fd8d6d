"""The exact evaluator, with long aggregates handed to SQL."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from engine.data.database import quoted, stored_column
from engine.data.dataset import Dataset
from engine.data.facts import stored_name
from engine.data.store import KeyValues
from engine.exact.evaluator import Evaluator, Keys
from engine.exact.trace import Term
from engine.explain.members import ListedMembers, Members
from engine.graph.program import Era
from engine.model import expressions as ex
from engine.model.periods import HOUR
from engine.model.types import Value
from engine.model.walk import free_variables

if TYPE_CHECKING:
    from engine.explain.tabulated import TabulatedMembers

# Planning a query costs about as much as working out this many rows one at a time.
MOST_EXACT_ROWS = 600
# Within one hour most rows belong to other groups, and are cheap to pass over.
_MOST_PASSED_OVER = 10 * MOST_EXACT_ROWS
_IN_SQL = ("sum", "count", "min", "max", "any", "all")


class Tracer(Evaluator):
    """`reached` has every rule that was worked out one value at a time."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._long: dict[ex.Aggregate, bool] = {}
        self._tabulated: dict[object, TabulatedMembers | None] = {}
        self._listed: dict[object, ListedMembers] = {}
        self.reached: dict[tuple[str, Era], None] = {}

    @property
    def used_sql(self) -> bool:
        return bool(self._tabulated)

    def value(self, expr: ex.Expr, keys: Keys, era: Era) -> Value:
        if isinstance(expr, ex.Ref):
            self.reached[expr.name, era] = None
        elif isinstance(expr, ex.Aggregate):
            table = self.tabulated(Term(self, expr, keys, era))
            if table and table.value is not None:
                return table.value
        return super().value(expr, keys, era)

    def members(self, term: Term) -> Members:
        aggregate = aggregate_of(term)
        if table := self.tabulated(term):
            return table
        if (identity := identity_of(term)) not in self._listed:
            rows = [
                (tuple(member.keys[name] for name in aggregate.variables), member.value)
                for member in term.members()
            ]
            self._listed[identity] = ListedMembers(aggregate.function, rows)
        return self._listed[identity]

    def tabulated(self, term: Term) -> TabulatedMembers | None:
        aggregate = aggregate_of(term)
        if aggregate not in self._long:
            self._long[aggregate] = self._is_long(aggregate)
        if not self._long[aggregate]:
            return None
        if (identity := identity_of(term)) not in self._tabulated:
            from engine.explain.tabulated import tabulate_members

            assert isinstance(self.store, Dataset)
            self._tabulated[identity] = tabulate_members(self.for_sql(term), self.store)
        return self._tabulated[identity]

    def for_sql(self, term: Term) -> Term:
        return term

    def _is_long(self, aggregate: ex.Aggregate) -> bool:
        dataset = self.store
        if not isinstance(dataset, Dataset) or aggregate.window:
            return False
        if aggregate.function not in _IN_SQL or aggregate.type.kind not in ("number", "yes/no"):
            return False
        direct = [match for match in aggregate.matches if match.key]
        period = next((m.inner.type.period for m in direct if m.inner.type.period), None)
        limit = _MOST_PASSED_OVER if period and period.fits_in(HOUR) else MOST_EXACT_ROWS
        start, end = dataset.span()
        length = (period.seconds or 86_400 * (30 * period.months or 1)) if period else end - start
        for table in self.program.row_tables(aggregate.rows) & dataset.facts.tables.keys():
            keys, rows = dataset.schema.tables[table].keys, dataset.facts.tables[table].rows
            if dataset.schema.period_among(keys) and length < end - start:
                rows = rows * length // (end - start)
            for key in (m.key for m in direct if m.key in keys and not m.inner.type.period):
                rows //= _distinct(dataset, table, str(key)) if rows > limit else 1
            if rows > limit:
                return True
        return False


def aggregate_of(term: Term) -> ex.Aggregate:
    assert isinstance(term.expr, ex.Aggregate)
    return term.expr


def members_of(term: Term) -> Members:
    assert isinstance(term.evaluator, Tracer)
    return term.evaluator.members(term)


def member_at(term: Term, key: KeyValues) -> Term:
    """An aggregate's operand at one of its rows."""
    aggregate = aggregate_of(term)
    keys = term.keys | dict(zip(aggregate.variables, key, strict=True))
    return replace(term, expr=aggregate.operand, keys=keys)


def identity_of(term: Term) -> tuple[object, ...]:
    return (term.expr, term.era, *(term.keys[name] for name in sorted(free_variables(term.expr))))


def _distinct(dataset: Dataset, table: str, key: str) -> int:
    sql = f"SELECT approx_count_distinct({stored_column(key)}) FROM {quoted(stored_name(table))}"
    return max(1, int(dataset.database.one(sql)[0]))
