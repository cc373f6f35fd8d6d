"""Which tables and columns some rules read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.expressions import EveryRow, HasRow, Lookup, TableRows
from engine.model.schema import Input, Schema, Table


@dataclass(frozen=True)
class Need:
    """`inputs` includes a column for each rule whose values the table is declared to give."""

    table: Table
    inputs: list[Input]

    @property
    def has_defaults(self) -> bool:
        return self.table.optional or bool(self.inputs and not any(i.required for i in self.inputs))


def may_stay_empty(schema: Schema, wanted: Sequence[Need]) -> set[str]:
    """Those with defaults, and lists of names that only defaults and optional inputs lead to."""
    lists = {key.listed_in for key in schema.keys.values()}
    facts = [need for need in wanted if not need.has_defaults and need.table.name not in lists]
    vital = {need.table.name for need in facts} or {need.table.name for need in wanted}
    for need in [*wanted] * len(wanted):
        if need.table.name in vital:
            kinds = [schema.keys[key].type for key in need.table.keys]
            kinds += [each.type for each in need.inputs if each.required]
            vital |= {home for kind in kinds if (home := schema.list_of(kind))}
    return {need.table.name for need in wanted} - vital


def first_results(program: Program) -> list[Rule]:
    """The rulebook's first group of `results`, or else all that has rows."""
    for group in program.book.declared("results"):
        if rules := [program.rules[n.text] for n in group.targets if n.text in program.rules]:
            return rules
    return [rule for rule in program.rules.values() if rule.kind == "rule" and rule.rows]


def needs(program: Program, rules: Sequence[Rule]) -> list[Need]:
    """A rule that has a table for its values is taken as given, unless it is asked for itself."""
    schema, asked = program.schema, {rule.id for rule in rules}
    homes = {rule: table.name for table in schema.tables.values() for rule in table.givens}
    columns: dict[str, set[str]] = {}
    seen, waiting = set[str](), list(asked)
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        if name in homes and name not in asked:
            columns.setdefault(homes[name], set()).add(name)
            continue
        for rule in filter(None, (era.graph.rules.get(name) for era in program.eras)):
            waiting += rule.uses
            _add_read(program, rule, columns)
    for table in [*columns]:
        for column, kind in schema.columns(table).items():
            used = column in columns[table] or column in schema.tables[table].keys
            if used and (home := schema.list_of(kind)):
                columns.setdefault(home, set())
    return [
        Need(table, [each for each in _all_inputs(program, table) if each.name in columns[name]])
        for name, table in schema.tables.items()
        if name in columns
    ]


def every_table(program: Program) -> list[Need]:
    return [Need(table, _all_inputs(program, table)) for table in program.schema.tables.values()]


def _all_inputs(program: Program, table: Table) -> list[Input]:
    given = (program.rules[name] for name in table.givens if name in program.rules)
    return [*table.inputs.values()] + [
        Input(rule.name, table.name, rule.type, description=rule.entry.description)
        for rule in given
        if rule.name not in table.inputs
    ]


def _add_read(program: Program, rule: Rule, columns: dict[str, set[str]]) -> None:
    for node in rule.nodes:
        if isinstance(node, Lookup):
            columns.setdefault(node.input.table, set()).add(node.input.name)
        elif isinstance(node, HasRow | TableRows):
            columns.setdefault(node.table, set())
        elif isinstance(node, EveryRow):
            for table in program.row_tables(node):
                columns.setdefault(table, set())
