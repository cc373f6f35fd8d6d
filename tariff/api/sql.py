"""Writes a rule as SQL for a user's own database."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date
from typing import Unpack

from engine.graph.program import Program
from engine.graph.references import no_rows
from engine.graph.rules import Rule
from engine.model.periods import day_number, to_date
from engine.model.schema import Schema
from engine.run.selection import tables_read
from engine.sql.assumed import Assumed
from engine.sql.dialects import DUCKDB, SPARK
from engine.sql.script import script
from grammar.problems import error
from reports.sql import sql_text
from tariff.api.data import DataLike, open_data
from tariff.api.rulebooks import Options, RulebookLike, load

_DIALECTS = {dialect.name: dialect for dialect in (DUCKDB, SPARK)}
_YEARS_BACK = 10

Shape = tuple[Schema, dict[str, Collection[str]], dict[str, str]]


def sql(
    rulebook: RulebookLike,
    rule: str,
    *,
    dialect: str = "duckdb",
    data: DataLike | None = None,
    years: tuple[int, int] | None = None,
    **options: Unpack[Options],
) -> str:
    """Statements that work out a rule from tables named as in the rulebook.

    With `data`, they read only the tables and columns that it has. They hold for the first to the
    last of `years`: by default from the first version's year until next year.
    """
    program = load(rulebook, **options)._program
    wanted = program.rule(rule)
    if dialect not in _DIALECTS:
        raise error(f"there is no dialect `{dialect}`", help="there are `duckdb` and `spark`")
    if wanted.kind != "rule":
        raise error(f"`{rule}` is a {wanted.kind}, not a rule")
    if wanted.keys and not wanted.rows:
        raise no_rows(wanted, None)
    _refuse_open_span(program, wanted)
    this_year, begins = date.today().year, program.first_day
    first, last = years or (
        to_date(begins).year if begins else this_year - _YEARS_BACK,
        this_year + 1,
    )
    if not 1902 <= first <= last <= 2197:
        raise error(f"{first} to {last} is no span of years between 1902 and 2197")
    shape = _declared(program, wanted) if data is None else _supplied(program, data)
    days = day_number(date(first, 1, 1)), day_number(date(last, 12, 31))
    return sql_text(program, script(program, wanted, Assumed(*shape, *days, _DIALECTS[dialect])))


def _declared(program: Program, rule: Rule) -> Shape:
    schema, givens = program.schema, {}
    reached = {each.id: each for each in program.reachable([rule.id])}
    for table in program.schema.tables.values():
        for name in (name for name in table.givens if name in reached):
            schema = schema.with_given(table.name, table.keys, name, reached[name].type)
            givens[name] = table.name
    needed = tables_read(program, [rule]) | {*givens.values()}
    return schema, {name: schema.columns(name) for name in schema.tables if name in needed}, givens


def _supplied(program: Program, data: DataLike) -> Shape:
    layout = open_data(program, data).layout
    columns: dict[str, Collection[str]] = {
        name: {column for feed in feeds for column in feed.fields}
        for name, feeds in layout.feeds.items()
    }
    return layout.schema, columns, layout.givens


def _refuse_open_span(program: Program, rule: Rule) -> None:
    for each in program.reachable([rule.id]):
        every = each.entry.syntax.names("for every")
        if period := program.schema.period_among(name.text for name in every):
            raise error(
                f"`for every {period.name}` runs over the span of the data, which SQL cannot know",
                each.entry.span,
                "take the rule's rows from a table, with `for each row of`",
            )
