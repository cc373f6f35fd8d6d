"""The keys that are known at a place in a formula, and the links that lead from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from engine.graph.calendar import grain, period_of
from engine.model.expressions import Expr, Key, Lookup, Rows
from engine.model.schema import Input, Schema
from grammar.problems import Problem, Span, TariffError, error, listing


@dataclass(frozen=True)
class Scope:
    """`moments` are the known periods. `focus` is the key that `of` has just set.

    A focus settles ties between links; when `forced`, it outweighs even the rule's own keys.
    """

    schema: Schema
    keys: dict[str, Expr] = field(default_factory=dict)
    moments: tuple[Expr, ...] = ()
    arguments: dict[str, Expr] = field(default_factory=dict)
    focus: str | None = None
    forced: bool = False
    table: str | None = None
    outer: Scope | None = None
    depth: int = 0

    def with_key(self, key: str, value: Expr) -> Scope:
        if self.schema.keys[key].type.period:
            return replace(self, moments=(value, *self.moments))
        return replace(self, keys=self.keys | {key: value})

    @property
    def moment(self) -> Expr | None:
        """The shortest known period."""
        finest = (m for m in self.moments if all(grain(m).fits_in(grain(o)) for o in self.moments))
        return next(finest, None)

    def route(self, key: str, span: Span, avoiding: frozenset[str] = frozenset()) -> Route | None:
        """How to reach a key: it is known, or else one shortest chain of links leads to it."""
        if period := self.schema.keys[key].type.period:
            holding = [moment for moment in self.moments if grain(moment).fits_in(period)]
            return Route(period_of(holding[0], period), 0, False, key) if holding else None
        routes = []
        if key in self.keys:
            routes.append(Route(self.keys[key], 0, key == self.focus, key))
            if key == self.focus or not self.forced:
                return routes[0]
        for role, value in self.keys.items():
            if role != key and self.schema.keys[role].type.key == key:
                routes.append(Route(value, 1, role == self.focus, role))
        best = self.nearest(self.schema.links_to(key), span, avoiding | {key}, routes)
        if len(best) > 1:
            raise AmbiguousError(key, [route.label for route in best], span)
        return best[0] if best else None

    def lookup(
        self, target: Input, span: Span, avoiding: frozenset[str] = frozenset()
    ) -> Route | None:
        keys = self.schema.tables[target.table].keys
        if avoiding.intersection(keys):
            return None
        routes = []
        for key in keys:
            if not (found := self.route(key, span, avoiding)):
                return None
            routes.append(found)
        repeated = len(self.schema.inputs_named(target.name)) > 1
        return Route(
            Lookup(target.type, target, tuple(route.value for route in routes)),
            1 + max((route.length for route in routes), default=0),
            any(route.focused for route in routes),
            f"{target.name} of {target.table}" if repeated else target.name,
        )

    def nearest(
        self,
        inputs: list[Input],
        span: Span,
        avoiding: frozenset[str] = frozenset(),
        others: Sequence[Route] = (),
    ) -> list[Route]:
        routes, forks = list(others), []
        for each in inputs:
            try:
                routes += filter(None, [self.lookup(each, span, avoiding)])
            except AmbiguousError as fork:
                forks.append(fork)
        best = self._best(routes)
        # A way that forks is at least two links long, so it yields to a direct one.
        if forks and not (best and best[0].length < 2):
            raise forks[0]
        return best

    def _best(self, routes: list[Route]) -> list[Route]:
        def rank(route: Route) -> tuple[bool, int, bool]:
            return self.forced and not route.focused, route.length, not route.focused

        best = min(map(rank, routes), default=None)
        return [route for route in routes if rank(route) == best]


@dataclass(frozen=True)
class Route:
    value: Expr
    length: int
    focused: bool
    label: str


@dataclass(frozen=True)
class Finer:
    """A value that has more keys than the scope knows. `known` holds those that it does know."""

    name: str
    keys: tuple[str, ...]
    rows: Rows | None
    known: dict[str, Expr]
    sparse: bool = False


class FinerError(TariffError):
    def __init__(self, problem: Problem, values: list[Finer]) -> None:
        super().__init__(problem)
        self.values = values


class AmbiguousError(TariffError):
    def __init__(self, key: str, links: list[str], span: Span) -> None:
        self.links = links
        message = f"there is more than one way to reach `{key}` from here: {listing(links, 'or')}"
        help = f"name the route, as in `{span.text} of {links[0]}`"
        super().__init__(*error(message, span, help).problems)


def scope_of(schema: Schema, keys: tuple[str, ...], depth: int = 0) -> Scope:
    scope = Scope(schema, depth=depth)
    for key, name in zip(keys, variables(keys, depth), strict=True):
        scope = scope.with_key(key, Key(schema.keys[key].type, name))
    return scope


def variables(keys: tuple[str, ...], depth: int) -> tuple[str, ...]:
    return tuple(f"{key}#{depth}" if depth else key for key in keys)
