"""Works out scalars at a relation's rows as a chain of SELECTs, each shared scalar once."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Protocol, cast

from sqlglot import exp

from engine.plan.nodes import Label, Measure, Relation, Scalar, Scan
from engine.sql.dialects import Dialect
from engine.sql.expressions import REPEATING, Renderer, bracketed, is_wide
from engine.sql.filters import Filter

_MOST_NESTING = 12


@dataclass(frozen=True)
class Stored:
    """A table, its key columns, and the column that holds one value."""

    table: str
    keys: tuple[str, ...]
    column: str


class Catalog(Protocol):
    dialect: Dialect
    labels: Mapping[Scalar, Label]
    readable: bool

    def table(self, relation: Relation) -> str: ...

    def stored(self, source: Relation | Measure, column: str | int | None) -> Stored: ...


def source_of(scalar: Scalar) -> tuple[Relation | Measure, str | int | None]:
    """Where a `column` or `fetch` scalar reads from."""
    return cast(tuple[Scan | Measure, str | int | None], scalar.detail)


def column(name: str, table: str | None = None) -> exp.Column:
    return exp.column(name, table, quoted=True)


def table(name: str, alias: str | None = None) -> exp.Table:
    return exp.table_(name, alias=alias, quoted=True)


def named(built: exp.Expr, name: str) -> exp.Expr:
    return exp.Alias(this=built, alias=exp.to_identifier(name, quoted=True))


class Layers:
    """After construction, `columns` names the column of `select()` that holds each root."""

    def __init__(
        self,
        catalog: Catalog,
        relation: Relation,
        roots: Sequence[Scalar],
        filters: Sequence[Filter] = (),
    ) -> None:
        self.catalog, self.relation = catalog, relation
        self.roots = list(dict.fromkeys(roots))
        self.columns: dict[Scalar, str] = {}
        self._layer: dict[Scalar, int] = {}
        self._needs: dict[Scalar, list[Scalar]] = {}
        self._nesting: dict[Scalar, int] = {}
        self._joined_in: dict[object, int] = {}
        self._filters: dict[int, list[Filter]] = defaultdict(list)
        self._floor = 0
        self._taken: Counter[str] = Counter()
        self._wanted = {*self.roots, *(each.scalar for each in filters)}
        self._uses: Counter[Scalar] = Counter([*self._wanted] * 2)
        self._count_uses()
        for each in dict.fromkeys(filters):
            self._place(each.scalar)
            # Whatever is placed later is worked out only for the rows that pass.
            self._floor = max(self._floor, self._layer[each.scalar])
            self._filters[self._layer[each.scalar] + 1].append(each)
        for root in self.roots:
            self._place(root)

    def _count_uses(self) -> None:
        seen, waiting = set(self._wanted), list(self._wanted)
        while waiting:
            scalar = waiting.pop()
            for operand in scalar.operands:
                self._uses[operand] += 2 if scalar.operator in REPEATING else 1
                if operand not in seen:
                    seen.add(operand)
                    waiting.append(operand)

    def _place(self, scalar: Scalar) -> list[Scalar]:
        """The columns that an expression for the scalar mentions."""
        if scalar.constant and scalar not in self._wanted:
            return []
        if scalar not in self._needs:
            operands = [operand for operand in scalar.operands if not operand.constant]
            needs = self._needs[scalar] = [c for operand in operands for c in self._place(operand)]
            self._nesting[scalar] = 1 + max((self._nesting[each] for each in operands), default=0)
            reads = scalar.operator in ("column", "fetch")
            cited = self.catalog.readable and scalar in self.catalog.labels
            if reads or cited or self._uses[scalar] > 1 or self._nesting[scalar] > _MOST_NESTING:
                self._layer[scalar] = self._first_layer(scalar, needs)
                self._nesting[scalar] = 0
                self.columns[scalar] = self._fresh(self._label(scalar))
        return [scalar] if scalar in self.columns else self._needs[scalar]

    def _first_layer(self, scalar: Scalar, needs: list[Scalar]) -> int:
        if scalar.operator == "column":
            return 0
        layer = max([self._floor, *(self._layer[each] for each in needs)]) + 1
        if scalar.operator != "fetch":
            return layer
        join = self.catalog.stored(*source_of(scalar)).table, scalar.operands
        return self._joined_in.setdefault(join, layer)

    def _fresh(self, label: str) -> str:
        numbered = (f"{label}_{number}" for number in count(self._taken[label.lower()] + 1))
        name = next(name for name in chain([label], numbered) if name.lower() not in self._taken)
        self._taken.update({label.lower(), name.lower()})
        return name

    def _label(self, scalar: Scalar) -> str:
        if scalar in self.catalog.labels and not scalar.constant and scalar.operator != "column":
            return self.catalog.labels[scalar].name
        reads = scalar.operator in ("column", "fetch")
        return self.catalog.stored(*source_of(scalar)).column if reads else "step"

    def select(self, *expressions: exp.Expr) -> exp.Select:
        depth = max(self._layer.values(), default=0)
        last_use = dict.fromkeys(self.roots, depth + 1)
        needs = [(need, at) for scalar, at in self._layer.items() for need in self._needs[scalar]]
        needs += [(each.scalar, at) for at, filters in self._filters.items() for each in filters]
        for need, layer in needs:
            last_use[need] = max(last_use.get(need, 0), layer)
        ctes, source = [], self.catalog.table(self.relation)
        for layer in range(depth + 1):
            live = [each for each, at in self._layer.items() if at <= layer < last_use[each]]
            name = exp.TableAlias(this=exp.to_identifier(f"layer_{layer}", quoted=True))
            ctes.append(exp.CTE(this=self._select(layer, live, source), alias=name))
            source = f"layer_{layer}"
        select = exp.Select(expressions=list(expressions)).from_(table(source, "r"), copy=False)
        select.set("with_", exp.With(expressions=ctes))
        return self._filtered(select, depth + 1)

    def _filtered(self, select: exp.Select, layer: int) -> exp.Select:
        tests = [each.test(column(self.columns[each.scalar], "r")) for each in self._filters[layer]]
        return select.where(*tests, copy=False) if tests else select

    def _select(self, layer: int, live: list[Scalar], source: str) -> exp.Select:
        def existing(scalar: Scalar) -> exp.Expr | None:
            return column(self.columns[scalar], "r") if scalar in self.columns else None

        renderer = Renderer(self.catalog.dialect, existing)
        aliases: dict[tuple[str, tuple[str, ...], tuple[Scalar, ...]], str] = defaultdict(
            lambda: f"t{len(aliases)}"
        )
        expressions: list[exp.Expr] = []
        if self.catalog.readable and layer:
            expressions = [exp.Column(this=exp.Star(), table=exp.to_identifier("r"))]
            live = [scalar for scalar in live if self._layer[scalar] == layer]
        for scalar in live:
            if self._layer[scalar] < layer:
                expressions.append(column(self.columns[scalar], "r"))
                continue
            if scalar.operator in ("column", "fetch"):
                stored = self.catalog.stored(*source_of(scalar))
                own = scalar.operator == "column"
                alias = "r" if own else aliases[stored.table, stored.keys, scalar.operands]
                built: exp.Expr = column(stored.column, alias)
                if scalar.storage == "integer" and (is_wide(scalar) or not self.catalog.readable):
                    built = renderer.typed(built, scalar)
            else:
                built = renderer.value(scalar) if scalar.constant else renderer.definition(scalar)
            expressions.append(named(built, self.columns[scalar]))
            expressions[-1].meta["label"] = self.catalog.labels.get(scalar)
        select = exp.Select(expressions=expressions or [named(exp.Literal.number(1), "one")])
        select.from_(table(source, "r"), copy=False)
        for (name, keys, values), alias in aliases.items():
            pairs = zip(keys, values, strict=True)
            equal = [
                exp.EQ(this=column(k, alias), expression=bracketed(renderer.value(v)))
                for k, v in pairs
            ]
            on = exp.and_(*equal, copy=False) if equal else exp.true()
            select.append("joins", exp.Join(this=table(name, alias), side="LEFT", on=on))
        return self._filtered(select, layer)
