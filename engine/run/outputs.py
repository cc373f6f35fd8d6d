"""Plans the table that holds a rule's results or a check's findings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from engine.data.store import KeyValues
from engine.graph.program import Era
from engine.graph.rules import FINDING_KINDS, Rule
from engine.model.expressions import EveryRow, Expr, RuleRows
from engine.plan.cells import Cell
from engine.plan.lowering import Lowering
from engine.plan.nodes import Output, Scalar
from engine.plan.place import Place
from engine.plan.relations import RowSet
from engine.plan.rows import lower_rows


@dataclass(frozen=True)
class Planned:
    """`rows` has `key0`..., `era`, `fault`, and `value0`... in counts of `quanta`.

    A rule with no period has its rows once for each of `eras`. `unlisted` has one row, with the
    fault that kept the rows from being listed in full.
    """

    rule: Rule
    rows: Output
    unlisted: Output | None
    quanta: tuple[Fraction, ...]
    eras: tuple[Era, ...]

    @property
    def outputs(self) -> list[Output]:
        return [self.rows, *filter(None, [self.unlisted])]


def plan_rule(
    lower: Lowering, rule: Rule, table: str, at: Sequence[KeyValues] | None = None
) -> Planned:
    """At the rule's own rows, or else at the keys given. A check keeps only the rows to report."""
    program, s, relations = lower.program, lower.s, lower.relations
    eras = _eras(lower, rule)
    listed = [_rows(lower, rule, era, at) for era in eras]
    rows, number = listed[0][0], s.zero
    if len(eras) > 1:
        parts = [
            relations.join(each, relations.points([[i]], 1)) for i, (each, _) in enumerate(listed)
        ]
        rows = relations.union(parts, len(rule.keys) + 1)
        number = rows.columns[-1]

    def at_rows(expr: Expr) -> Cell:
        if rows.empty:
            return lower.cells.plain(s.null)
        keys = dict(zip(rule.keys, rows.columns, strict=False))
        cells = [lower.cell(expr, Place(rows, era, keys)) for era in eras]
        tests = (lower.cells.plain(s.compare("=", number, s.constant(i))) for i in range(len(eras)))
        return lower.cells.choose(list(zip(tests, cells[:-1], strict=False)), cells[-1])

    value = at_rows(program.on_its_day(rule))
    assert value.divisor is s.one, "the compiler lets no quotient be a rule's value"
    shown = [at_rows(program.on_its_day(rule, expr)) for _, expr in rule.shown]
    columns = {f"key{index}": key for index, key in enumerate(rows.columns[: len(rule.keys)])}
    columns |= {"era": number, "fault": value.fault, "value0": value.count}
    for index, cell in enumerate(shown, 1):
        columns[f"value{index}"] = s.only_if(s.is_null(cell.fault), cell.count)
    keep = None
    if rule.kind in FINDING_KINDS and at is None:
        found = value.count if rule.kind == "gap" else s.negation(value.count)
        keep = s.any(s.negation(s.is_null(value.fault)), found)
    unlisted = s.coalesce(*(fault for _, fault in listed))
    source = relations.points([], 0) if keep is s.false else rows
    if source.empty:
        columns, keep = dict.fromkeys(columns, s.null), None
    return Planned(
        rule,
        Output(table, source.relation, columns, keep),
        None
        if unlisted.null
        else Output(f"{table}_unlisted", relations.single().relation, {"fault": unlisted}),
        tuple(cell.quantum for cell in (value, *shown)),
        eras,
    )


def _eras(lower: Lowering, rule: Rule) -> tuple[Era, ...]:
    program = lower.program
    if program.schema.period_among(rule.keys):
        return program.eras[-1:]
    return tuple(era for era in program.eras if rule.id in era.graph.rules)


def _rows(
    lower: Lowering, rule: Rule, era: Era, at: Sequence[KeyValues] | None
) -> tuple[RowSet, Scalar]:
    if at is None:
        return lower_rows(lower, RuleRows(rule.keys, rule.id) if rule.keys else EveryRow(()), era)
    points = [[value if isinstance(value, str) else int(value) for value in key] for key in at]
    return lower.relations.points(points, len(rule.keys)), lower.s.null
