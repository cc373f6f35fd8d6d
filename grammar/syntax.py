"""The syntax tree: what was written, with no meaning attached yet."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from grammar.problems import Span


@dataclass(frozen=True)
class Node:
    span: Span = field(compare=False, repr=False)


@dataclass(frozen=True)
class Name(Node):
    text: str


@dataclass(frozen=True)
class This(Node):
    """A name read at the rule's own row, from inside an aggregate."""

    name: Name


@dataclass(frozen=True)
class Amount(Node):
    number: Fraction
    unit: str | None


@dataclass(frozen=True)
class Moment(Node):
    """A date, with or without a time of day."""

    text: str


@dataclass(frozen=True)
class Clock(Node):
    minutes: int


@dataclass(frozen=True)
class String(Node):
    text: str


@dataclass(frozen=True)
class Operation(Node):
    """An operator or a fixed phrase such as `is present`, with its operands in written order."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Cases(Node):
    cases: tuple[tuple[Node, Node], ...]
    otherwise: Node | None


@dataclass(frozen=True)
class Of(Node):
    """`price of sink`, or with a step, `price of previous hour`."""

    subject: Node
    route: Node
    step: str | None = None


@dataclass(frozen=True)
class Rounding(Node):
    mode: str
    step: Node


@dataclass(frozen=True)
class Rounded(Node):
    operand: Node
    rounding: Rounding


@dataclass(frozen=True)
class Phrase(Node):
    """A keyword with what follows it: an attribute of a declaration, or a part of an aggregate."""

    keyword: str
    values: tuple[Node, ...]


@dataclass(frozen=True)
class Call(Node):
    function: Name
    arguments: tuple[Node, ...]
    modifiers: dict[str, Phrase]


@dataclass(frozen=True)
class TypeName(Node):
    text: str
    choices: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Declaration(Node):
    """Any declaration. `kind` is its first word; the fields that it has no use for stay empty."""

    kind: str
    name: Name
    keys: tuple[Name, ...] = ()
    type: TypeName | None = None
    targets: tuple[Name, ...] = ()
    condition: Node | None = None
    unless: Node | None = None
    body: Node | None = None
    formals: tuple[tuple[Name, TypeName], ...] = ()
    parts: tuple[Declaration, ...] = ()
    grids: tuple[Grid, ...] = ()
    attributes: dict[str, Phrase] = field(default_factory=dict)
    amends: bool = field(default=False, compare=False)

    def value(self, keyword: str) -> Node | None:
        phrase = self.attributes.get(keyword)
        return phrase.values[0] if phrase else None

    def words(self, keyword: str) -> str | None:
        value = self.value(keyword)
        return value.text if isinstance(value, String | Name) else None

    def names(self, keyword: str) -> tuple[Name, ...]:
        return names_in(self.attributes.get(keyword))


@dataclass(frozen=True)
class Grid(Node):
    """What an example gives or expects. A list of assignments is a grid of one row."""

    expected: bool
    columns: tuple[Name, ...]
    rows: tuple[tuple[Node, ...], ...]


def names_in(phrase: Phrase | None) -> tuple[Name, ...]:
    return tuple(value for value in phrase.values if isinstance(value, Name)) if phrase else ()
