"""The nodes that loose formulas add to `grammar.syntax`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from grammar import syntax
from grammar.syntax import Node


@dataclass(frozen=True)
class Variable(Node):
    name: str
    subscripts: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        below = ",".join(self.subscripts)
        return self.name + (f"_{{{below}}}" if len(below) > 1 else f"_{below}" * bool(below))


@dataclass(frozen=True)
class Chain(Node):
    """Terms that are added, each with its sign; or factors, each with `*` or `/`."""

    parts: tuple[tuple[str, Node], ...]

    @property
    def additive(self) -> bool:
        return self.parts[0][0] in "+-"


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: int


@dataclass(frozen=True)
class Total(Node):
    """A sum, with what is written below and above its sign."""

    below: str
    above: str
    body: Node


def parts_of(node: Node) -> tuple[Node, ...]:
    match node:
        case Chain():
            return tuple(part for _, part in node.parts)
        case Power(base=inner) | Total(body=inner):
            return (inner,)
        case syntax.Operation():
            return node.operands
        case syntax.Cases():
            return (
                *(part for case in node.cases for part in case),
                *filter(None, [node.otherwise]),
            )
    return ()


def walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (found := waiting.pop())
        waiting += reversed(parts_of(found))
