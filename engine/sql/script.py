"""A rule as SQL statements that stand alone, over a user's own tables."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from fractions import Fraction

from sqlglot import exp

from engine.data.facts import sql_safe, stored_name
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.faults import Fault
from engine.model.rounding import decimal_places
from engine.model.schema import DEFAULT_PLACES
from engine.model.types import Type
from engine.plan.cells import Cell
from engine.plan.lowering import Lowering
from engine.plan.nodes import Label
from engine.run.outputs import Planned, plan_rule
from engine.sql.assumed import Assumed
from engine.sql.stages import Stage, stages

_WRITES = {
    "duckdb": {"time": "make_timestamptz({})", "date": "DATE '1970-01-01' + CAST({} AS INTEGER)"},
    "spark": {"time": "timestamp_micros({})", "date": "date_from_unix_date(CAST({} AS INTEGER))"},
}


@dataclass(frozen=True)
class Script:
    """`columns` is SQL for the result's columns, from the stage `result`.

    `rounded` says that no decimal holds the value, so that it is given to six places.
    """

    assumed: Assumed
    rule: Rule
    tables: list[str]
    stages: list[Stage]
    columns: dict[str, str]
    faults: dict[int, Fault]
    versions: list[str]
    rounded: bool


def script(program: Program, rule: Rule, assumed: Assumed) -> Script:
    lower = Lowering(program, assumed.facts(), assumed.dialect.limit)
    lower.s.longest_case = sys.maxsize
    planned = plan_rule(lower, rule, "result")
    value, rounded = _in_decimal_places(lower, planned)
    planned.rows.columns.update(value0=value.count, fault=value.fault)
    made = stages(planned.outputs, assumed.dialect, lower.labels, readable=True)
    keys = {key: assumed.schema.keys[key].type for key in rule.keys}
    columns = {
        k: _written(assumed, f"key{at}", kind, Fraction(1))
        for at, (k, kind) in enumerate(keys.items())
    }
    columns[rule.name] = _written(assumed, "value0", rule.type, value.quantum)
    read = {table for stage in made for table in stage.reads}
    tables = [table for table in assumed.columns if stored_name(table) in read]
    versions = [era.graph.text.name for era in planned.eras]
    return Script(assumed, rule, tables, made, columns, lower.cells.faults, versions, rounded)


def _in_decimal_places(lower: Lowering, planned: Planned) -> tuple[Cell, bool]:
    columns, kind = planned.rows.columns, planned.rule.type
    cell = Cell(columns["value0"], columns["fault"], planned.quanta[0], lower.s.one)
    if cell.count.storage != "integer":
        return cell, False
    places = decimal_places(cell.quantum / kind.unit.scale)
    step = kind.unit.scale / 10 ** (DEFAULT_PLACES if places is None else places)
    return lower.cells.aligned([lower.cells.rounded(cell, step, "half away")], step)[
        0
    ], places is None


def _written(assumed: Assumed, cell: str, kind: Type, quantum: Fraction) -> str:
    writes, places = _WRITES[assumed.dialect.name], decimal_places(quantum / kind.unit.scale) or 0
    if kind.kind == "time":
        return writes["time"].format(f"CAST({cell} * {quantum * 10**6} AS BIGINT)")
    if kind.kind == "date":
        return writes["date"].format(cell)
    if kind.kind != "number" or not places:
        return cell
    return f"CAST({cell} AS DECIMAL({36 - places}, 0)) * 0.{'0' * (places - 1)}1"


def labelled_columns(stage: Stage) -> list[tuple[exp.Expr, Label]]:
    aliases = stage.query.find_all(exp.Alias)
    return [(alias, label) for alias in aliases if (label := alias.meta.get("label"))]


def repeats(assumed: Assumed, table: str) -> str:
    """SQL for the number of keys that have more than one row."""
    keys = ", ".join(assumed.quoted(sql_safe(key)) for key in assumed.schema.tables[table].keys)
    grouped = (
        f"SELECT 1 FROM {assumed.quoted(stored_name(table))}{f' GROUP BY {keys}' * bool(keys)}"
    )
    return f"({grouped} HAVING COUNT(*) > 1) AS repeated"
