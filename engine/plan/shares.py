"""Lowers a share: one pass finds a pool's members, and the rest is worked out on those alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from engine.model.expressions import Share
from engine.model.faults import Fault, FaultKind
from engine.plan.aggregates import Groups, grouped
from engine.plan.cells import Cell
from engine.plan.nodes import Ranking, Scalar
from engine.plan.place import Lowerer, Place
from engine.plan.relations import RowSet


def lower_share(lower: Lowerer, share: Share, place: Place) -> Cell:
    s, cells = lower.s, lower.cells
    groups, faults = grouped(lower, share.peers, place)
    places = [_place_keys(lower, share, groups, at) for at in range(len(share.places))]
    members = _members(lower, groups, [theirs for theirs, _ in places], share.pool.step)
    own_group = [ours for _, ours in groups.keys]
    pool, nothing = lower.cell(share.pool, place), cells.constant(0)
    total = members.total(members.weight, own_group)
    ends = [members.measure(name, members.pool.count, own_group) for name in ("min", "max")]
    differs = s.all(s.negation(s.is_null(ends[0])), s.compare("!=", *ends))
    pool_fault = members.measure("min", members.pool.fault, own_group)

    rank, handed = members.ranks(own_group, [ours for _, ours in places])
    part, _ = members.part(pool, lower.cell(share.parts[1], place), total)
    ahead = cells.make(s.subtract(rank, s.one), [], share.pool.step)
    extra = cells.compare("<", ahead, cells.combine("-", _size(lower, pool), handed))
    amount = cells.choose(
        [(extra, cells.combine("+", part, cells.constant(share.pool.step)))], part
    )
    negative = replace(amount, count=s.negate(amount.count))

    def fails(kind: FaultKind) -> Cell:
        return cells.failed(Fault(kind, share.rule))

    branches = [
        (cells.plain(differs, *faults, pool_fault), fails(FaultKind.POOL_DIFFERS)),
        (cells.compare("=", pool, nothing), nothing),
        (cells.compare("=", total, nothing), fails(FaultKind.NOTHING_TO_SHARE_OVER)),
        (cells.plain(s.is_null(rank), handed.fault), nothing),
        (cells.compare("<", pool, nothing), negative),
    ]
    return cells.choose(branches, amount)


@dataclass
class _Members:
    """Each member's `group`, its `places` in that, and its pool and weight with their faults."""

    lower: Lowerer
    rows: RowSet
    group: list[Scalar]
    places: list[Scalar]
    pool: Cell
    weight: Cell
    step: Fraction

    def measure(self, function: str, operand: Scalar, at: list[Scalar]) -> Scalar:
        return self.lower.relations.measure(self.rows, self.group, function, operand, at)

    def total(self, cell: Cell, at: list[Scalar]) -> Cell:
        s, cells = self.lower.s, self.lower.cells
        count = s.bounded(cell.count, s.limit // max(1, self.rows.relation.most))
        cell = cells.make(count, [cell.fault], cell.quantum)
        summed = s.coalesce(self.measure("sum", cell.count, at), s.zero)
        return cells.make(summed, [self.measure("min", cell.fault, at)], cell.quantum)

    def part(self, pool: Cell, weight: Cell, total: Cell) -> tuple[Cell, Cell]:
        """A member's part, rounded down, and a measure of what the rounding left."""
        cells = self.lower.cells
        scaled = cells.multiply(_size(self.lower, pool), weight)
        part = cells.rounded(cells.divide(scaled, total), self.step, "down")
        return part, _size(self.lower, cells.combine("-", scaled, cells.multiply(part, total)))

    def ranks(self, group: list[Scalar], places: list[Scalar]) -> tuple[Scalar, Cell]:
        """A member's turn for a step that is left over, and the sum of its group's parts."""
        s = self.lower.s
        part, left = self.part(self.pool, self.weight, self.total(self.weight, self.group))
        owed = s.compare("!=", self.pool.count, s.zero)
        order = s.only_if(owed, s.coalesce(s.negate(left.count), s.zero))
        keys, ranking = [*self.group, *self.places], Ranking(len(self.group))
        rank = self.lower.relations.measure(
            self.rows, keys, "rank", order, [*group, *places], ranking
        )
        return rank, self.total(replace(part, fault=left.fault), group)


def _members(lower: Lowerer, groups: Groups, places: list[Scalar], step: Fraction) -> _Members:
    s, peers = lower.s, groups.aggregate
    where = groups.at_rows(peers.where, True)
    pool, weight = (groups.at_rows(expr, 0) for expr in (peers.operand, peers.weight))
    faults = [s.coalesce(where.fault, pool.fault), weight.fault]
    # A row with a null would be left out, so zero stands for "no fault" and for "no value".
    values = [s.coalesce(scalar, s.zero) for scalar in (pool.count, weight.count, *faults)]
    keys = [*(theirs for theirs, _ in groups.keys), *places]
    keep = s.any(s.negation(s.is_null(where.fault)), where.count)
    rows = lower.relations.project(groups.inner.rows, [*keys, *values], keep, distinct=False)
    stored = rows.columns[len(keys) :]
    pool, weight = (
        Cell(count, s.only_if(s.compare("!=", fault, s.zero), fault), cell.quantum, s.one)
        for cell, count, fault in zip((pool, weight), stored, stored[2:], strict=False)
    )
    group, own = rows.columns[: len(groups.keys)], rows.columns[len(groups.keys) : len(keys)]
    return _Members(lower, rows, [*group], [*own], pool, weight, step)


def _place_keys(lower: Lowerer, share: Share, groups: Groups, at: int) -> tuple[Scalar, Scalar]:
    match = share.places[at]
    theirs = lower.cells.whole(groups.at_rows(match.inner, 0))
    return theirs.count, lower.cells.whole(lower.cell(match.outer, groups.outer)).count


def _size(lower: Lowerer, cell: Cell) -> Cell:
    return replace(cell, count=lower.s.absolute(cell.count))
