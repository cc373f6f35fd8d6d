"""Lowers sets of rows. Each comes with the fault that keeps it from being listed in full."""

from __future__ import annotations

from functools import reduce

from engine.graph import calendar
from engine.graph.program import Era
from engine.model import expressions as ex
from engine.model.periods import DAY, Period
from engine.model.types import period_type
from engine.plan.nodes import Scalar
from engine.plan.place import Lowerer, Place
from engine.plan.relations import RowSet

Listed = tuple[RowSet, Scalar]


def lower_rows(
    lower: Lowerer, rows: ex.Rows, era: Era, span: tuple[int, int] | None = None
) -> Listed:
    """`span` is the time over which `every` period runs, if not that of the data."""
    match rows:
        case ex.TableRows():
            return _table(lower, rows.table)
        case ex.RuleRows():
            return _of_rule(lower, rows, era)
        case ex.UnionRows():
            return _union(lower, [lower_rows(lower, part, era) for part in rows.parts], rows)
        case ex.ProjectedRows():
            return _projected(lower, rows, era)
        case ex.JoinedRows():
            (left, ours), (right, theirs) = (
                lower_rows(lower, r, era) for r in (rows.left, rows.right)
            )
            joined = lower.relations.join(left, right, rows.on)
            picked = [joined.columns[at] for at in rows.picks]
            return lower.relations.project(joined, picked, distinct=False), lower.s.coalesce(
                ours, theirs
            )
        case ex.SplitRows():
            return _split(lower, rows, era)
    parts = [_every(lower, key, era, span or lower.facts.span()) for key in rows.keys]
    sets = [part for part, _ in parts] or [lower.relations.single()]
    return reduce(lower.relations.join, sets), lower.s.coalesce(*(fault for _, fault in parts))


def span_of(lower: Lowerer, period: Period, key: Scalar) -> tuple[int, int]:
    """The time that a period key can cover."""
    spans = lower.facts.schema.calendar.span
    return (0, 0) if key.null else (spans(period, key.low)[0], spans(period, key.high)[1])


def _table(lower: Lowerer, name: str) -> Listed:
    table = lower.program.schema.tables[name]
    missing = name not in lower.facts.tables and not table.may_be_absent
    return lower.relations.scan(name), lower.cells.code(table.fault) if missing else lower.s.null


def _union(lower: Lowerer, parts: list[Listed], rows: ex.Rows) -> Listed:
    union = lower.relations.union([part for part, _ in parts], len(rows.keys))
    return union, lower.s.coalesce(*(fault for _, fault in parts))


def _of_rule(lower: Lowerer, rows: ex.RuleRows, era: Era) -> Listed:
    s, facts = lower.s, lower.facts
    column = lower.program.rules[rows.name].entry.id
    period, given = facts.schema.period_among(rows.keys), facts.givens.get(column)
    # Texts that follow one another and have the same rows need no filter between them.
    spans: list[tuple[Listed, int, int]] = []
    for text, source, first, last in lower.program.row_sources(rows.name, era):
        if not given or lower.program.has_rows_in(source, facts.tables.__contains__):
            listed = lower_rows(lower, source, text)
            follows = spans and spans[-1][0] == listed and spans[-1][2] + 1 == first
            spans.append((listed, spans.pop()[1] if follows else first, last))
    parts = []
    for (found, fault), first, last in spans:
        keep = s.true
        if period and not found.empty:
            day = _period(lower, found, era, rows.keys.index(period.name), period, DAY)
            keep = s.all(
                s.compare(">=", day, s.constant(first)), s.compare("<=", day, s.constant(last))
            )
        kept = (
            found if keep is s.true else lower.relations.project(found, found.columns, keep, False)
        )
        parts.append((kept, fault))
    if given:
        table = lower.relations.scan(given)
        keys = dict(zip(facts.schema.tables[given].keys, table.columns, strict=True))
        filled = s.negation(lower.relations.lookup(given, column, table.columns)[0])
        parts.append(
            (lower.relations.project(table, [keys[k] for k in rows.keys], filled, False), s.null)
        )
    return _union(lower, parts, rows)


def _every(lower: Lowerer, key: str, era: Era, span: tuple[int, int]) -> Listed:
    relations, schema = lower.relations, lower.facts.schema
    kind = era.graph.schema.keys[key].type
    if kind.period:
        return relations.periods(kind.period, *span), lower.s.null
    if listed_in := schema.list_of(kind):
        return _table(lower, listed_in)
    if kind.choices:
        return relations.points([[choice] for choice in kind.choices], 1), lower.s.null
    parts = []
    for table in lower.facts.tables:
        scan = relations.scan(table)
        for column in schema.columns_naming(table, key):
            parts.append(
                relations.project(scan, [relations.lookup(table, column, scan.columns)[1]])
            )
    return relations.union(parts, 1), lower.s.null


def _projected(lower: Lowerer, rows: ex.ProjectedRows, era: Era) -> Listed:
    s = lower.s
    source, fault = lower_rows(lower, rows.source, era)
    if source.empty:
        return lower.relations.points([], len(rows.keys)), fault
    keys, faults = lower.key_cells(rows.values, Place.of(source, era, rows.variables))
    any_fault = s.coalesce(*faults)
    unplaced = s.case([(s.any(*map(lower.cells.is_absent, faults)), s.null)], any_fault)
    gravest = lower.relations.measure(source, (), "min", unplaced, ())
    return lower.relations.project(source, keys, s.is_null(any_fault)), s.coalesce(fault, gravest)


def _split(lower: Lowerer, rows: ex.SplitRows, era: Era) -> Listed:
    relations, at = lower.relations, rows.position
    source, fault = lower_rows(lower, rows.source, era)
    if source.empty:
        return source, fault
    fine = relations.periods(rows.fine, *span_of(lower, rows.coarse, source.columns[at]))
    holders = [_period(lower, fine, era, 0, rows.fine, rows.coarse), *fine.columns]
    joined = relations.join(source, relations.project(fine, holders, distinct=False), [(at, 0)])
    columns = [*joined.columns[:at], joined.columns[-1], *joined.columns[at + 1 : -2]]
    return relations.project(joined, columns, distinct=False), fault


def _period(
    lower: Lowerer, rows: RowSet, era: Era, column: int, own: Period, wanted: Period
) -> Scalar:
    key = calendar.period_of(ex.Key(period_type(own), own.name), wanted)
    return lower.key_cells((key,), Place(rows, era, {own.name: rows.columns[column]}))[0][0]
