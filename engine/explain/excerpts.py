"""Guesses which rows of large data are enough to answer a question."""

from __future__ import annotations

from engine.explain.question import Question
from engine.graph.program import Program
from engine.model.periods import DAY

Excerpt = tuple[dict[str, str], tuple[int, int] | None]

# The first and last periods of a day often look at their neighbours.
_MARGIN = 3 * 3600


def excerpts_for(program: Program, question: Question) -> list[Excerpt]:
    """One name and the span of its day, then that name at all times."""
    if question.is_total or not question.rule.rows:
        return []
    only, within = _one_name(program, question), _its_day(program, question)
    return [(only, within)] * bool(within) + [(only, None)] * bool(only)


def _one_name(program: Program, question: Question) -> dict[str, str]:
    rule = question.rule
    assert rule.rows
    tables = [program.schema.tables[name] for name in program.row_tables(rule.rows)]
    names = (key for key in rule.keys if program.schema.keys[key].type.kind == "entity")
    shared = [key for key in names if all(key in table.keys for table in tables)]
    return {key: str(question.keys[key]) for key in shared[:1]}


def _its_day(program: Program, question: Question) -> tuple[int, int] | None:
    calendar, period = program.schema.calendar, program.schema.period_among(question.rule.keys)
    if not period or period.dated:
        return None
    start, end = calendar.span(DAY, calendar.day_of(int(question.keys[period.name])))
    return start - _MARGIN, end + _MARGIN
