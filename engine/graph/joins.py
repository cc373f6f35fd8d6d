"""Pairs two sets of rows, as in `for each row of paths with prices`."""

from __future__ import annotations

from engine.graph.scope import AmbiguousError, Scope, scope_of, variables
from engine.model.expressions import Expr, JoinedRows, Key, ProjectedRows, Rows
from engine.model.schema import Schema
from grammar.problems import Span, error


def join(schema: Schema, left: Rows, right: Rows, span: Span) -> Rows:
    """Rows pair where they agree on each key that both have, themselves or through a link."""
    sides = (left, right)
    scopes = [scope_of(schema, rows.keys, depth=1) for rows in sides]
    periods = [schema.period_among(rows.keys) for rows in sides]
    both = list(dict.fromkeys(left.keys + right.keys))
    found = ([_reach(scope, key, span) for scope in scopes] for key in both)
    ties = [(ours, theirs) for ours, theirs in found if ours and theirs]
    if periods[0] and periods[1] and periods[0] != periods[1]:
        finer, coarser = periods if periods[0].fits_in(periods[1]) else periods[::-1]
        assert finer and coarser
        if not finer.fits_in(coarser):
            raise error(
                f"`{finer.name}` and `{coarser.name}` do not fit one inside the other", span
            )
        both.remove(coarser.name)
    wide = [
        _with_ties(schema, rows, [tie[side] for tie in ties]) for side, rows in enumerate(sides)
    ]
    on = tuple((len(left.keys) + at, len(right.keys) + at) for at in range(len(ties)))
    picks = tuple((wide[0].keys + wide[1].keys).index(key) for key in both)
    return JoinedRows(tuple(both), wide[0], wide[1], on, picks)


def _reach(scope: Scope, key: str, span: Span) -> Expr | None:
    try:
        route = scope.route(key, span)
    except AmbiguousError:
        return None  # A path has two nodes, and is tied to neither.
    return route.value if route else None


def _with_ties(schema: Schema, rows: Rows, ties: list[Expr]) -> Rows:
    names = variables(rows.keys, 1)
    own = [Key(schema.keys[key].type, name) for key, name in zip(rows.keys, names, strict=True)]
    keys = (*rows.keys, *(f"#tie{at}" for at in range(len(ties))))
    return ProjectedRows(keys, rows, names, (*own, *ties)) if ties else rows
