"""The formula tree. It holds no brackets: `layout` adds those that the meaning needs."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Formula:
    pass


@dataclass(frozen=True)
class Name(Formula):
    text: str
    link: str | None = None
    subscript: str = ""


@dataclass(frozen=True)
class Literal(Formula):
    """A value with its unit, already written out."""

    text: str
    link: str | None = None


@dataclass(frozen=True)
class Infix(Formula):
    """`+ - * / = != < <= > >= ~ and or`, where `~` is "about". Operands group from the left."""

    operator: str
    operands: tuple[Formula, ...]


@dataclass(frozen=True)
class Prefix(Formula):
    """`-` or `not`."""

    operator: str
    operand: Formula


@dataclass(frozen=True)
class Call(Formula):
    """`abs` is set between bars; with no name, this is a list in brackets."""

    name: str
    arguments: tuple[Formula, ...]
    link: str | None = None


@dataclass(frozen=True)
class Power(Formula):
    base: Formula
    exponent: int


@dataclass(frozen=True)
class Total(Formula):
    """A sum over an index, which is written `under` the sign."""

    under: str
    body: Formula


@dataclass(frozen=True)
class Phrase(Formula):
    """Words among formulas. One that is `tight`, as `price of sink` is, needs no brackets."""

    parts: tuple[Formula | str, ...]
    tight: bool = False


@dataclass(frozen=True)
class Cases(Formula):
    """Each case is a test, then its value."""

    cases: tuple[tuple[Formula, Formula], ...]
    otherwise: Formula | None = None


@dataclass(frozen=True)
class Chain(Formula):
    """`first = a ~ b`: each step is a relation and what follows it."""

    first: Formula
    steps: tuple[tuple[str, Formula], ...]
