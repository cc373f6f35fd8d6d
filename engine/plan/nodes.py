"""The plan: sets of rows, and integer, yes/no or text scalars worked out at each row.

Equal nodes are built once (see `Scalars`), so identity is equality and shared work is done once.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from engine.model.types import Type

Storage = Literal["integer", "boolean", "text"]


@dataclass(frozen=True, eq=False)
class Scalar:
    """An integer lies from `low` to `high` at every row, whichever branch that row takes.

    `listed` says that a name is sure to be in its key's table.
    """

    operator: str
    operands: tuple[Scalar, ...]
    detail: Hashable
    storage: Storage
    low: int = 0
    high: int = 0
    nullable: bool = False
    listed: bool = False

    @property
    def constant(self) -> bool:
        return self.operator == "constant"

    @property
    def null(self) -> bool:
        return self.constant and self.detail is None

    @property
    def size(self) -> int:
        return max(-self.low, self.high)


@dataclass(frozen=True)
class Label:
    """The rule that a scalar stands for, so that SQL can name and cite it."""

    name: str
    cite: str | None = None
    quantum: Fraction = Fraction(0)
    type: Type | None = None


@dataclass(frozen=True, eq=False)
class Relation:
    """`most` bounds the number of rows."""

    most: int


@dataclass(frozen=True, eq=False)
class Scan(Relation):
    table: str
    keys: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Points(Relation):
    rows: tuple[tuple[Scalar, ...], ...]


@dataclass(frozen=True, eq=False)
class Series(Relation):
    start: int
    step: int


@dataclass(frozen=True, eq=False)
class Projection(Relation):
    """Rows with a null among the columns are left out."""

    source: Relation
    columns: tuple[Scalar, ...]
    distinct: bool


@dataclass(frozen=True, eq=False)
class Union(Relation):
    parts: tuple[Relation, ...]
    width: int


@dataclass(frozen=True, eq=False)
class Join(Relation):
    """The left's columns and then the right's, where the columns paired in `on` are equal."""

    left: Relation
    right: Relation
    widths: tuple[int, int]
    on: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Frame:
    """Makes a measure run along its last key: over lower values, and its own unless strict."""

    strict: bool
    reach: int | None


@dataclass(frozen=True)
class Ranking:
    """Makes a measure number the rows that agree on its first `held` keys: by operand, then key."""

    held: int


@dataclass(frozen=True, eq=False)
class Measure:
    """The `sum`, `min` or `max` of a scalar's non-null values, for each value of some keys."""

    source: Relation
    keys: tuple[Scalar, ...]
    function: str
    operand: Scalar
    frame: Frame | Ranking | None = None


@dataclass(frozen=True, eq=False)
class Output:
    """A table to be kept: named scalars at the rows of a relation for which `keep` holds."""

    name: str
    source: Relation
    columns: dict[str, Scalar]
    keep: Scalar | None = None
