"""Works out scalars at a relation's rows as a chain of SELECTs, each shared scalar once."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, cast

from sqlglot import exp

from engine.plan.nodes import Measure, Relation, Scalar, Scan
from engine.sql.dialects import Dialect
from engine.sql.expressions import REPEATING, Renderer

_MOST_NESTING = 12


@dataclass(frozen=True)
class Stored:
    """A table, its key columns, and the column that holds one value."""

    table: str
    keys: tuple[str, ...]
    column: str


class Catalog(Protocol):
    dialect: Dialect
    labels: Mapping[Scalar, str]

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

    def __init__(self, catalog: Catalog, relation: Relation, roots: Sequence[Scalar]) -> None:
        self.catalog, self.relation = catalog, relation
        self.roots = list(dict.fromkeys(roots))
        self.columns: dict[Scalar, str] = {}
        self._layer: dict[Scalar, int] = {}
        self._needs: dict[Scalar, list[Scalar]] = {}
        self._nesting: dict[Scalar, int] = {}
        self._uses: Counter[Scalar] = Counter(self.roots * 2)
        self._count_uses()
        for root in self.roots:
            self._place(root)

    def _count_uses(self) -> None:
        seen, waiting = set(self.roots), list(self.roots)
        while waiting:
            scalar = waiting.pop()
            for operand in scalar.operands:
                self._uses[operand] += 2 if scalar.operator in REPEATING else 1
                if operand not in seen:
                    seen.add(operand)
                    waiting.append(operand)

    def _place(self, scalar: Scalar) -> list[Scalar]:
        """The columns that an expression for the scalar mentions."""
        if scalar.constant and scalar not in self.roots:
            return []
        if scalar not in self._needs:
            operands = [operand for operand in scalar.operands if not operand.constant]
            needs = self._needs[scalar] = [c for operand in operands for c in self._place(operand)]
            self._nesting[scalar] = 1 + max((self._nesting[each] for each in operands), default=0)
            reads = scalar.operator in ("column", "fetch")
            if reads or self._uses[scalar] > 1 or self._nesting[scalar] > _MOST_NESTING:
                above = max((self._layer[each] for each in needs), default=0)
                self._layer[scalar] = 0 if scalar.operator == "column" else above + 1
                self._nesting[scalar] = 0
                self.columns[scalar] = f"{self._label(scalar)}_{len(self.columns)}"
        return [scalar] if scalar in self.columns else self._needs[scalar]

    def _label(self, scalar: Scalar) -> str:
        if scalar in self.catalog.labels and not scalar.constant:
            return self.catalog.labels[scalar]
        reads = scalar.operator in ("column", "fetch")
        return self.catalog.stored(*source_of(scalar)).column if reads else "step"

    def select(self, *expressions: exp.Expr) -> exp.Select:
        depth = max(self._layer.values(), default=0)
        last_use = dict.fromkeys(self.roots, depth + 1)
        for scalar, layer in self._layer.items():
            for need in self._needs[scalar]:
                last_use[need] = max(last_use.get(need, 0), layer)
        ctes, source = [], self.catalog.table(self.relation)
        for layer in range(depth + 1):
            live = [each for each, at in self._layer.items() if at <= layer < last_use[each]]
            name = exp.TableAlias(this=exp.to_identifier(f"layer_{layer}", quoted=True))
            ctes.append(exp.CTE(this=self._select(layer, live, source), alias=name))
            source = f"layer_{layer}"
        select = exp.Select(expressions=list(expressions)).from_(table(source), copy=False)
        select.set("with_", exp.With(expressions=ctes))
        return select

    def _select(self, layer: int, live: list[Scalar], source: str) -> exp.Select:
        def existing(scalar: Scalar) -> exp.Expr | None:
            return column(self.columns[scalar], "r") if scalar in self.columns else None

        renderer = Renderer(self.catalog.dialect, existing)
        aliases: dict[tuple[str, tuple[str, ...], tuple[Scalar, ...]], str] = defaultdict(
            lambda: f"t{len(aliases)}"
        )
        expressions: list[exp.Expr] = []
        for scalar in live:
            if self._layer[scalar] < layer:
                expressions.append(column(self.columns[scalar], "r"))
                continue
            if scalar.operator in ("column", "fetch"):
                stored = self.catalog.stored(*source_of(scalar))
                own = scalar.operator == "column"
                alias = "r" if own else aliases[stored.table, stored.keys, scalar.operands]
                built: exp.Expr = column(stored.column, alias)
                if scalar.storage == "integer":
                    built = renderer.typed(built, scalar)
            else:
                built = renderer.value(scalar) if scalar.constant else renderer.definition(scalar)
            expressions.append(named(built, self.columns[scalar]))
        select = exp.Select(expressions=expressions or [named(exp.Literal.number(1), "one")])
        select.from_(table(source, "r"), copy=False)
        for (name, keys, values), alias in aliases.items():
            pairs = zip(keys, values, strict=True)
            equal = [
                exp.EQ(this=column(k, alias), expression=exp.paren(renderer.value(v), False))
                for k, v in pairs
            ]
            on = exp.and_(*equal, copy=False) if equal else exp.true()
            select.append("joins", exp.Join(this=table(name, alias), side="LEFT", on=on))
        return select
