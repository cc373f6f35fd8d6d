"""Splits a plan into statements, each of which makes one table from earlier ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from sqlglot import exp

from engine.data.facts import sql_safe, stored_name
from engine.plan import nodes
from engine.plan.nodes import Label, Measure, Output, Relation, Scalar
from engine.sql.dialects import Dialect
from engine.sql.expressions import Renderer, is_wide
from engine.sql.filters import common_to, holding, not_null
from engine.sql.layers import Layers, Stored, column, named, table
from engine.sql.schedule import Batch, batches

_FUNCTIONS = {"sum": exp.Sum, "min": exp.Min, "max": exp.Max}


@dataclass(eq=False)
class Stage:
    """A `kept` stage is a result. A `passing` one is read once and need not be stored."""

    table: str
    query: exp.Query
    kept: bool = False
    passing: bool = False

    def sql(self, dialect: Dialect) -> str:
        return self.query.sql(dialect.name, copy=False)

    @cached_property
    def reads(self) -> Counter[str]:
        return Counter(each.name for each in self.query.find_all(exp.Table))


def stages(
    outputs: Sequence[Output],
    dialect: Dialect,
    labels: Mapping[Scalar, Label],
    readable: bool = False,
) -> list[Stage]:
    """If `readable`, every rule has a column of its own."""
    builder = _Builder(dialect, labels, readable)
    made = {batch: builder.stage(batch, number) for number, batch in enumerate(batches(outputs))}
    kept = [Stage(output.name, builder.output(output), kept=True) for output in outputs]
    reads = sum((stage.reads for stage in [*made.values(), *kept]), Counter[str]())
    for batch, stage in made.items():
        stage.passing = reads[stage.table] == 1 and _is_simple(batch)
    return [*made.values(), *kept]


def _is_simple(batch: Batch) -> bool:
    first = batch.nodes[0]
    return isinstance(first, nodes.Join) or (
        isinstance(first, nodes.Projection) and not first.distinct
    )


class _Builder:
    def __init__(self, dialect: Dialect, labels: Mapping[Scalar, Label], readable: bool) -> None:
        self.dialect, self.labels, self.readable = dialect, labels, readable
        self._tables: dict[Relation | Measure, str] = {}
        self._columns: dict[Measure, str] = {}
        self._literals = Renderer(dialect, lambda _: None)

    def stage(self, batch: Batch, number: int) -> Stage:
        name, first = f"{'totals' if batch.measures else 'rows'}_{number}", batch.nodes[0]
        self._tables |= dict.fromkeys(batch.nodes, name)
        self._columns |= {each: f"{each.function}_{i}" for i, each in enumerate(batch.measures)}
        if isinstance(first, Relation) and not batch.measures:
            return Stage(name, self._rows(first))
        return Stage(name, self._totals(batch))

    def table(self, relation: Relation) -> str:
        return (
            stored_name(relation.table)
            if isinstance(relation, nodes.Scan)
            else self._tables[relation]
        )

    def stored(self, source: Relation | Measure, column: str | int | None) -> Stored:
        if isinstance(source, Measure):
            return Stored(self._tables[source], _numbered(len(source.keys)), self._columns[source])
        if isinstance(source, nodes.Scan):
            return Stored(
                self.table(source), tuple(map(sql_safe, source.keys)), sql_safe(str(column))
            )
        return Stored(self.table(source), (), f"key{column}")

    def output(self, output: Output) -> exp.Query:
        layers = Layers(self, output.source, [*output.columns.values()], holding(output.keep))
        return layers.select(
            *(named(_own(layers.columns[s]), name) for name, s in output.columns.items())
        )

    def _totals(self, batch: Batch) -> exp.Query:
        measures = batch.measures
        first, only_measures = measures[0], len(measures) == len(batch.nodes)
        filters = not_null(first.keys)
        filters += (
            common_to(measures)
            if only_measures and not isinstance(first.frame, nodes.Frame)
            else []
        )
        roots = [*first.keys, *(each.operand for each in measures)]
        layers = Layers(self, first.source, roots, filters)
        keys = [layers.columns[key] for key in first.keys]
        expressions = [
            named(_own(key), name) for key, name in zip(keys, _numbered(len(keys)), strict=True)
        ]
        for measure in measures:
            built = self._measured(measure, _own(layers.columns[measure.operand]), keys)
            expressions.append(named(built, self._columns[measure]))
        select = layers.select(*expressions)
        return select if first.frame or not keys else select.group_by(*map(_own, keys), copy=False)

    def _measured(self, measure: Measure, operand: exp.Expr, keys: list[str]) -> exp.Expr:
        if isinstance(measure.frame, nodes.Ranking):
            return _ranked(operand, keys, measure.frame.held)
        is_sum = measure.function == "sum"
        wide = is_sum and measure.operand.size * measure.source.most >= 2**63
        if wide and not is_wide(measure.operand) and self.dialect.sums_wrap:
            operand = exp.Cast(this=operand, to=self.dialect.integer_type(True))
        built: exp.Expr = _FUNCTIONS[measure.function](this=operand)
        built = _along(built, keys, measure.frame) if measure.frame else built
        return exp.Cast(this=built, to=self.dialect.integer_type(wide)) if is_sum else built

    def _rows(self, relation: Relation) -> exp.Query:
        match relation:
            case nodes.Projection():
                layers = Layers(self, relation.source, relation.columns, not_null(relation.columns))
                held = [layers.columns[scalar] for scalar in relation.columns]
                select = layers.select(*map(named, map(_own, held), _numbered(len(held))))
                return select.distinct(copy=False) if relation.distinct else select
            case nodes.Union():
                keys = _numbered(relation.width)
                parts: list[exp.Query] = [
                    exp.select(*map(column, keys)).from_(table(self.table(p)))
                    for p in relation.parts
                ]
                return reduce(lambda left, right: exp.union(left, right, copy=False), parts)
            case nodes.Join():
                return self._join(relation)
            case nodes.Series():
                count = exp.Table(
                    this=exp.Anonymous(
                        this="range", expressions=[exp.Literal.number(relation.most)]
                    ),
                    alias=exp.TableAlias(this="counted", columns=["n"]),
                )
                value = exp.column("n") * relation.step + exp.paren(
                    exp.Literal.number(relation.start)
                )
                return exp.select(named(value, "key0")).from_(count)
        assert isinstance(relation, nodes.Points)
        rows = [
            tuple(map(self._literals.value, row)) or (exp.Literal.number(1),)
            for row in relation.rows
        ]
        values = exp.values(
            rows or [(exp.Literal.number(1),)], "points", _numbered(len(rows[0]) if rows else 1)
        )
        return exp.select("*").from_(values).where(exp.convert(bool(rows)))

    def _join(self, join: nodes.Join) -> exp.Query:
        sides = zip("ab", join.widths, strict=True)
        columns = [column(name, side) for side, width in sides for name in _numbered(width)]
        equal = [
            column(f"key{ours}", "a").eq(column(f"key{theirs}", "b")) for ours, theirs in join.on
        ]
        select = exp.select(*map(named, columns, _numbered(len(columns))))
        on = exp.and_(*equal) if equal else exp.true()
        return select.from_(table(self.table(join.left), "a")).join(
            table(self.table(join.right), "b"), on=on
        )


def _own(name: str) -> exp.Column:
    return column(name, "r")


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(f"key{index}" for index in range(count))


def _along(built: exp.Expr, keys: list[str], frame: nodes.Frame) -> exp.Expr:
    start = "UNBOUNDED" if frame.reach is None else exp.Literal.number(frame.reach)
    spec = exp.WindowSpec(
        kind="ROWS" if frame.reach is None else "RANGE",
        start=start,
        start_side="PRECEDING",
        end=exp.Literal.number(1) if frame.strict else "CURRENT ROW",
        end_side="PRECEDING" if frame.strict else None,
    )
    order = exp.Order(expressions=[exp.Ordered(this=_own(keys[-1]))])
    return exp.Window(this=built, partition_by=[*map(_own, keys[:-1])], order=order, spec=spec)


def _ranked(operand: exp.Expr, keys: list[str], held: int) -> exp.Expr:
    order = exp.Order(
        expressions=[exp.Ordered(this=each) for each in [operand, *map(_own, keys[held:])]]
    )
    return exp.Window(this=exp.RowNumber(), partition_by=[*map(_own, keys[:held])], order=order)
