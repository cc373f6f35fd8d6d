"""Groups a plan's relations and measures into batches, each one pass over its rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from engine.plan.nodes import (
    Join,
    Measure,
    Output,
    Projection,
    Ranking,
    Relation,
    Scalar,
    Scan,
    Union,
)
from engine.sql.layers import source_of

Node = Relation | Measure


@dataclass(eq=False)
class Batch:
    """One relation; or measures over the same rows and keys, and perhaps those keys' relation."""

    nodes: list[Node] = field(default_factory=list)
    needs: dict[Batch, None] = field(default_factory=dict)

    @property
    def measures(self) -> list[Measure]:
        return [node for node in self.nodes if isinstance(node, Measure)]


def batches(outputs: Sequence[Output]) -> list[Batch]:
    """In an order in which they can run."""
    scheduler = _Scheduler()
    for output in outputs:
        scheduler.needs([output.source, *output.columns.values(), *filter(None, [output.keep])])
    graph = {batch: batch.needs for batch in scheduler.batch_of.values()}
    return list(TopologicalSorter(graph).static_order())


class _Scheduler:
    def __init__(self) -> None:
        self.batch_of: dict[Node, Batch] = {}
        self._alike: dict[object, list[Batch]] = {}
        self._needs: dict[Scalar, dict[Batch, None]] = {}

    def needs(self, parts: Iterable[Scalar | Node]) -> dict[Batch, None]:
        found: dict[Batch, None] = {}
        for part in parts:
            if isinstance(part, Scalar):
                if part not in self._needs:
                    reads = [source_of(part)[0]] if part.operator in ("column", "fetch") else []
                    self._needs[part] = self.needs([*reads, *part.operands])
                found |= self._needs[part]
            elif not isinstance(part, Scan):
                found[self.batch_of.get(part) or self._place(part)] = None
        return found

    def _place(self, node: Node) -> Batch:
        needs = self.needs(_parts(node))
        alike, before = self._alike.setdefault(_grouping(node), []), _ancestors(needs)
        batch = next((each for each in alike if each not in before), None)
        if not batch:
            alike.append(batch := Batch())
        batch.nodes.append(node)
        batch.needs |= needs
        self.batch_of[node] = batch
        return batch


def _parts(node: Node) -> Sequence[Scalar | Node]:
    match node:
        case Measure():
            return (node.source, *node.keys, node.operand)
        case Projection():
            return (node.source, *node.columns)
        case Union():
            return node.parts
        case Join():
            return (node.left, node.right)
    return ()


def _grouping(node: Node) -> object:
    if isinstance(node, Measure):
        # A ranking numbers only its own rows, so it shares no pass.
        return node if isinstance(node.frame, Ranking) else (node.source, node.keys, node.frame)
    if isinstance(node, Projection) and node.distinct:
        return node.source, node.columns, None
    return node


def _ancestors(needs: Iterable[Batch]) -> set[Batch]:
    seen, waiting = set(), list(needs)
    while waiting:
        if (batch := waiting.pop()) not in seen:
            seen.add(batch)
            waiting += batch.needs
    return seen
