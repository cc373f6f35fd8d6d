"""Decides which rows a rule has."""

from __future__ import annotations

from functools import reduce

from engine.graph import calendar, references
from engine.graph.context import Context
from engine.graph.joins import join
from engine.graph.schema import keys_of
from engine.graph.scope import scope_of, variables
from engine.model.expressions import (
    EveryRow,
    Expr,
    Lookup,
    ProjectedRows,
    Rows,
    SplitRows,
    TableRows,
    UnionRows,
)
from engine.model.walk import Fingerprints, descendants
from grammar import syntax
from grammar.problems import Span, error, listing


def rows_of(context: Context, meaning: Expr) -> Rows | None:
    written, keys = context.entry.syntax, context.keys
    every = keys_of(context.schema, written.names("for every"))
    if named := written.attributes.get("for each row of"):
        if strangers := [name for name in written.names("for every") if name.text not in keys]:
            raise error(f"`{strangers[0].text}` is not a key of this rule", strangers[0].span)
        return _union([_named(context, node, every) for node in named.values])
    if every:
        if {*every} != {*keys}:
            message = f"`for every` must list the rule's keys: {listing(keys)}"
            help = "or take the others from a table: `for each row of TABLE for every KEY`"
            raise error(message, written.attributes["for every"].span, help)
        return EveryRow(keys)
    if not keys:
        return EveryRow(keys)
    required = [table for table in context.schema.tables_per(keys) if table.has_own_rows]
    # A table that may be absent must not quietly leave a total of other things with no rows.
    if len(required) > 1 or (context.row_sources and any(table.optional for table in required)):
        inputs = (node.input for node in descendants(meaning) if isinstance(node, Lookup))
        used = {each.table for each in inputs if each.required}
        required = [table for table in required if table.name in used]
    sources = [TableRows(table.keys, table.name) for table in required]
    found = sources if len(sources) == 1 else context.row_sources
    return (
        _union([_at_keys(context, rows, context.entry.span) for rows in found]) if found else None
    )


def _named(context: Context, node: syntax.Node, every: tuple[str, ...]) -> Rows:
    names = node.operands if isinstance(node, syntax.Operation) else (node,)
    parts = [references.rows_named(context, n) for n in names if isinstance(n, syntax.Name)]
    parts += [EveryRow(every)] * bool(every)
    joined = reduce(lambda left, right: join(context.schema, left, right, node.span), parts)
    return _at_keys(context, joined, node.span)


def _union(parts: list[Rows]) -> Rows:
    fingerprint = Fingerprints()
    distinct = tuple({fingerprint(part): part for part in parts}.values())
    return distinct[0] if len(distinct) == 1 else UnionRows(parts[0].keys, distinct)


def _at_keys(context: Context, rows: Rows, span: Span) -> Rows:
    keys = context.keys
    if rows.keys == keys:
        return rows
    ours, theirs = (context.schema.period_among(each) for each in (keys, rows.keys))
    if ours and theirs and not theirs.fits_in(ours) and ours.fits_in(theirs):
        finer = tuple(ours.name if key == theirs.name else key for key in rows.keys)
        split = SplitRows(finer, rows, rows.keys.index(theirs.name), theirs, ours)
        return _at_keys(context, split, span)
    scope = scope_of(context.schema, rows.keys, depth=1)
    values = []
    for key in keys:
        if not (route := scope.route(key, span)):
            raise error(f"these rows have no `{key}`", span, label=f"per {', '.join(rows.keys)}")
        values.append(
            calendar.on_its_day(scope.moment, route.value) if scope.moment else route.value
        )
    return ProjectedRows(keys, rows, variables(rows.keys, 1), tuple(values))
