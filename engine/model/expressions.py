"""Typed expressions: the one form that both evaluators, traces and proofs read.

Every key is spelled out, so a rule is a function of its keys and a link is one more look-up.
Nodes compare by identity; `walk.Fingerprints` compares them by structure.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from engine.model.faults import Fault
from engine.model.periods import Period
from engine.model.schema import Input
from engine.model.types import Type, Value


@dataclass(frozen=True, eq=False)
class Expr:
    type: Type


@dataclass(frozen=True, eq=False)
class Const(Expr):
    value: Value


@dataclass(frozen=True, eq=False)
class Fail(Expr):
    fault: Fault


@dataclass(frozen=True, eq=False)
class Key(Expr):
    """A key of the rule, by its name, or of an aggregate's row, as `name#depth`."""

    variable: str


@dataclass(frozen=True, eq=False)
class Op(Expr):
    """An operation whose operands are all needed, left to right.

    Arithmetic: `+ - * / negative abs min max`. Comparison: `= != < <= > >= in not`.
    Calendar: `floor day clock at month_number month_start`.
    """

    operator: str
    operands: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Logic(Expr):
    """`and` or `or`, read left to right. Among clauses, one that decides outweighs any fault."""

    operator: str
    operands: tuple[Expr, ...]
    clauses: bool = False


@dataclass(frozen=True, eq=False)
class Cases(Expr):
    cases: tuple[tuple[Expr, Expr], ...]
    otherwise: Expr


@dataclass(frozen=True, eq=False)
class Round(Expr):
    operand: Expr
    step: Fraction
    mode: str


@dataclass(frozen=True, eq=False)
class Lookup(Expr):
    input: Input
    keys: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class HasRow(Expr):
    table: str
    keys: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Ref(Expr):
    """A rule, parameter, reading or clause at some keys, under the text that is in force."""

    name: str
    keys: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Present(Expr):
    """False if the operand is absent, or fails with the one fault that is `excused`."""

    operand: Expr
    excused: Fault | None = None


@dataclass(frozen=True, eq=False)
class AsOf(Expr):
    """The operand under the text in force on a day.

    With `through`, the operand is a rule whose own text must hold still until that later day.
    """

    day: Expr
    operand: Expr
    through: Expr | None = None


@dataclass(frozen=True, eq=False)
class Worded(Expr):
    """Means `meaning`, and is shown as `template` filled with `parts`."""

    template: str
    parts: tuple[Expr, ...]
    meaning: Expr


@dataclass(frozen=True, eq=False)
class Rows:
    """A set of keys: what a result prints, or what an aggregate runs over."""

    keys: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class TableRows(Rows):
    table: str


@dataclass(frozen=True, eq=False)
class RuleRows(Rows):
    name: str


@dataclass(frozen=True, eq=False)
class EveryRow(Rows):
    """All combinations of the keys' values."""


@dataclass(frozen=True, eq=False)
class ProjectedRows(Rows):
    """Other rows seen at these keys. A row with an absent link belongs nowhere."""

    source: Rows
    variables: tuple[str, ...]
    values: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class SplitRows(Rows):
    """Rows whose period, at `position`, is split into all the finer ones inside it."""

    source: Rows
    position: int
    coarse: Period
    fine: Period


@dataclass(frozen=True, eq=False)
class UnionRows(Rows):
    parts: tuple[Rows, ...]


@dataclass(frozen=True, eq=False)
class JoinedRows(Rows):
    """Pairs of rows that agree at the positions in `on`. `picks` are places in a joined pair."""

    left: Rows
    right: Rows
    on: tuple[tuple[int, int], ...]
    picks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Match:
    """A row counts if `inner`, worked out at the row, equals `outer`.

    `key` is set where `inner` is that key of the row, or a period that holds it.
    """

    inner: Expr
    outer: Expr
    key: str | None = None


@dataclass(frozen=True, eq=False)
class Window:
    """A row counts if `inner` is at most `outer` (less, if `strict`), by no more than `reach`."""

    inner: Expr
    outer: Expr
    strict: bool = False
    reach: int | None = None


@dataclass(frozen=True, eq=False)
class Aggregate(Expr):
    """`sum count min max any all average same` of `operand` over the rows that match."""

    function: str
    rows: Rows
    variables: tuple[str, ...]
    matches: tuple[Match, ...]
    operand: Expr
    where: Expr | None = None
    weight: Expr | None = None
    window: Window | None = None


@dataclass(frozen=True, eq=False)
class Share(Worded):
    """`meaning` defines it. The rest lets SQL rank all of a pool's members in one pass.

    `peers` has each member's rounded pool as its operand, and its weight. `places` are the keys
    that tell the members apart. `parts` are the pool as written, the own weight and the total.
    """

    peers: Aggregate
    places: tuple[Match, ...]
    pool: Round
    rule: str
