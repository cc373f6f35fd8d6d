"""Lists rows through SQL, where there are too many to work out one at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from engine.data.database import Database, quoted
from engine.data.dataset import Dataset
from engine.exact.trace import Term
from engine.explain.members import Member, Tally
from engine.graph.program import Era, Program
from engine.model import expressions as ex
from engine.model.types import YES_NO, Value
from engine.plan.lowering import Lowering
from engine.plan.nodes import Output
from engine.plan.place import Place
from engine.plan.rows import lower_rows
from engine.run.backends import DuckDB
from engine.sql.stages import stages

_COMBINED = {"min": "min", "max": "max", "any": "bool_or", "all": "bool_and"}
_ORDER = {"min": "value0", "all": "value0", "max": "value0 DESC", "any": "value0 DESC"}


@dataclass(frozen=True)
class Tabulated:
    """`table` has `key0`..., `value0`... in counts of `quanta`, `fault0`..., and `unplaced`.

    A value is null where it has a fault. `unplaced` marks a row that may or may not belong.
    """

    database: Database
    table: str
    quanta: tuple[Fraction, ...]
    whole: bool

    def query(self, columns: str, rest: str = "") -> list[tuple[Any, ...]]:
        return self.database.query(f"SELECT {columns} FROM {self.table} {rest}")

    def value(self, stored: Any, column: int = 0) -> Value | None:
        plain = stored is None or isinstance(stored, bool | str)
        return stored if plain else stored * self.quanta[column]  # type: ignore[no-any-return]

    def drop(self) -> None:
        self.database.query(f"DROP TABLE {self.table}")

    @cached_property
    def sound(self) -> bool:
        """Whether every row was listed and placed, and has its first value."""
        doubtful = self.query("count(*)", "WHERE unplaced NOTNULL OR fault0 NOTNULL")
        return self.whole and not doubtful[0][0]


def tabulate(
    program: Program,
    dataset: Dataset,
    era: Era,
    rows: ex.Rows,
    variables: Sequence[str],
    values: Sequence[ex.Expr],
    belongs: ex.Expr,
    outer: Mapping[str, Value] | None = None,
) -> Tabulated:
    """`values` at each row that `belongs`, with `variables` standing for the row's keys."""
    backend, database = DuckDB(), dataset.database
    lower = Lowering(program, dataset.facts, backend.dialect.limit)
    s, name = lower.s, database.fresh_name("members")
    listed, unlisted = lower_rows(lower, rows, era)
    fixed = {k: s.constant(v if isinstance(v, str) else int(v)) for k, v in (outer or {}).items()}
    place = Place(listed, era, fixed | dict(zip(variables, listed.columns, strict=True)))
    test, *cells = (
        lower.cells.plain(s.null) if listed.empty else lower.cell(expr, place)
        for expr in (belongs, *values)
    )
    columns = {f"key{index}": key for index, key in enumerate(listed.columns)}
    columns["unplaced"] = test.fault
    for index, cell in enumerate(cells):
        columns[f"value{index}"] = s.only_if(s.is_null(cell.fault), cell.count)
        columns[f"fault{index}"] = cell.fault
    keep = s.any(s.negation(s.is_null(test.fault)), test.count)
    if listed.empty or keep is s.false:
        nothing = lower.relations.points([], 0).relation
        outputs = [Output(name, nothing, dict.fromkeys(columns, s.null))]
    else:
        outputs = [Output(name, listed.relation, columns, keep)]
    if not unlisted.null:
        outputs.append(Output(f"{name}_lost", lower.relations.single().relation, {"f": unlisted}))
    backend.execute(stages(outputs, backend.dialect, lower.labels), dataset, lambda _: None)
    whole = unlisted.null or not database.one(f"SELECT f FROM {quoted(name + '_lost')}")[0]
    whole &= all(cell.divisor is s.one for cell in cells)
    return Tabulated(database, quoted(name), tuple(cell.quantum for cell in cells), whole)


def membership(term: Term) -> ex.Expr | None:
    """The test that a row belongs to an aggregate; none if the aggregate's own keys have faults."""
    aggregate = term.expr
    assert isinstance(aggregate, ex.Aggregate)
    tests: list[ex.Expr] = []
    for match in sorted(aggregate.matches, key=lambda match: not match.key):
        if (wanted := term.at(match.outer).value) is None:
            return None
        tests += [ex.Present(YES_NO, match.inner)] * (not match.key)
        tests.append(ex.Op(YES_NO, "=", (match.inner, ex.Const(match.outer.type, wanted))))
    tests += [aggregate.where] if aggregate.where else []
    return ex.Logic(YES_NO, "and", tuple(tests)) if tests else ex.Const(YES_NO, True)


@dataclass
class TabulatedMembers:
    aggregate: ex.Aggregate
    rows: Tabulated

    @cached_property
    def count(self) -> int:
        return int(self.rows.query("count(*)")[0][0])

    @cached_property
    def value(self) -> Value | None:
        match self.aggregate.function:
            case "sum":
                return self.tally().total
            case "count":
                return Fraction(self.count)
        combined = self.rows.query(f"{_COMBINED[self.aggregate.function]}(value0)")
        return self.rows.value(combined[0][0])

    def foremost(self, limit: int) -> list[Member]:
        keys = [f"key{index}" for index in range(len(self.aggregate.variables))]
        order = ", ".join([_ORDER.get(self.aggregate.function, "abs(value0) DESC"), *keys])
        found = self.rows.query(", ".join(["value0", *keys]), f"ORDER BY {order} LIMIT {limit}")
        return [(tuple(key), self.rows.value(value)) for value, *key in found]

    def tallies(self, position: int) -> dict[Value, Tally]:
        return self._tallies(f"key{position}")

    def tally(self) -> Tally:
        return sum(self._tallies("0 + 0").values(), Tally())

    def _tallies(self, by: str) -> dict[Value, Tally]:
        counts = "count(*), count(*) FILTER (value0::HUGEINT <> 0), sum(value0::HUGEINT)"
        found = self.rows.query(f"{by}, {counts}", "GROUP BY 1 ORDER BY 1")
        quantum = self.rows.quanta[0]
        return {key: Tally(rows, nonzero, total * quantum) for key, rows, nonzero, total in found}


def tabulate_members(term: Term, dataset: Dataset) -> TabulatedMembers | None:
    """None if any row has a fault, which only the exact evaluator can name."""
    aggregate = term.expr
    assert isinstance(aggregate, ex.Aggregate)
    if not (belongs := membership(term)):
        return None
    program, rows, variables = term.evaluator.program, aggregate.rows, aggregate.variables
    table = tabulate(
        program, dataset, term.era, rows, variables, [aggregate.operand], belongs, term.keys
    )
    return TabulatedMembers(aggregate, table) if table.sound else None
