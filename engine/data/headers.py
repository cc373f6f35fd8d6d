"""Decides which file is which table, and which of its columns is which input or given rule."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from engine.data.database import Database
from engine.data.raw import RawTable
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.schema import Schema, Table
from grammar.problems import Problem, Problems, error, listing, nearest

_NEAR_MISS = 0.8


@dataclass
class Layout:
    """`schema` is the rulebook's, with a column for each rule that the data gives.

    `positions` says where each table's columns are among its file's.
    """

    schema: Schema
    raw: dict[str, RawTable] = field(default_factory=dict)
    positions: dict[str, dict[str, int]] = field(default_factory=dict)
    givens: dict[str, str] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)


def lay_out(program: Program, tables: list[RawTable], database: Database) -> Layout:
    layout, problems = Layout(program.schema), Problems()
    rules = {r.name: r for r in program.rules.values() if r.kind == "rule" and not r.constant}
    known = {plain(name): name for name in [*rules, *program.schema.tables]}
    taken = {plain(raw.name) for raw in tables}
    for raw in tables:
        with problems.gathering():
            if name := known.get(plain(raw.name)):
                table = program.schema.tables.get(name) or Table(
                    name, rules[name].keys, givens=(name,)
                )
                _take(layout, table, raw, raw.headers(database), rules)
            else:
                absent = [name for name in program.schema.tables if plain(name) not in taken]
                _pass_over(layout, raw, absent)
    problems.raise_if_any()
    return layout


def plain(name: str) -> str:
    """Case and spacing carry no meaning in the name of a file or a column."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _pass_over(layout: Layout, raw: RawTable, absent: list[str]) -> None:
    place = str(raw.locate())
    if close := nearest(plain(raw.name), absent, _NEAR_MISS):
        help = f"did you mean `{close}`? If it is something else, move it out of the data"
        raise error(f"the rulebook has no table `{raw.name}`", help=help, place=place)
    layout.notes.append(Problem("not read: the rulebook has no table of this name", place=place))


def _take(
    layout: Layout, table: Table, raw: RawTable, headers: list[str], rules: dict[str, Rule]
) -> None:
    place = str(raw.locate())
    if earlier := layout.raw.get(table.name):
        message = f"table `{table.name}` is in {earlier.locate()} too"
        raise error(message, help="keep one of them", place=place)
    own = [*table.keys, *table.inputs]
    known = {plain(name): name for name in [*rules, *own]}
    positions: dict[str, int] = {}
    for index, header in enumerate(headers):
        name = header if header in own else known.get(plain(header))
        if name and positions.setdefault(name, index) != index:
            raise error(f"two columns are called `{name}`", place=place)
    unknown = [h for i, h in enumerate(headers) if i not in positions.values() and h.strip()]
    _refuse_near_misses(unknown, [n for n in [*own, *table.givens] if n not in positions], place)
    if keys := [
        k for k in table.keys if k not in positions and layout.schema.keys[k].default is None
    ]:
        help = f"table `{table.name}` has a row for each {listing(table.keys)}"
        raise error(f"there is no column {listing(keys, 'or')}", help=help, place=place)
    for name in [name for name in positions if name not in own]:
        _take_given(layout, table, rules[name], place)
    if table.name not in layout.schema.tables:
        help = "a file that is named for a rule gives that rule's values"
        raise error(f"there is no column `{table.name}`", help=help, place=place)
    if unknown:
        layout.notes.append(Problem(f"columns not read: {listing(unknown)}", place=place))
    layout.raw[table.name], layout.positions[table.name] = raw, positions


def _refuse_near_misses(unknown: list[str], absent: list[str], place: str) -> None:
    """A misspelt column would otherwise be replaced by its default."""
    for header in unknown:
        if close := nearest(plain(header), absent, _NEAR_MISS):
            help = f"did you mean `{close}`? If it is something else, rename or remove it"
            raise error(f"the rulebook has no column `{header}` here", help=help, place=place)


def _take_given(layout: Layout, table: Table, rule: Rule, place: str) -> None:
    if {*rule.keys} != {*table.keys}:
        raise error(
            f"column `{rule.name}` gives a rule per {', '.join(rule.keys) or 'nothing'}, "
            f"but this table is per {', '.join(table.keys) or 'nothing'}",
            help=f"put it in a file of its own called `{rule.name}`, or rename the column",
            place=place,
        )
    if (earlier := layout.givens.setdefault(rule.id, table.name)) != table.name:
        message = f"`{rule.name}` is given in table `{earlier}` too"
        raise error(message, help="give it in one table only", place=place)
    layout.schema = layout.schema.with_given(table.name, table.keys, rule.id, rule.type)
