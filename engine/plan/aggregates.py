"""Lowers an aggregate to measures over its rows, which are then looked up at the rule's keys."""

from __future__ import annotations

from dataclasses import dataclass, replace

from engine.model.expressions import Aggregate, Expr, Match, Window
from engine.model.faults import Fault, FaultKind
from engine.model.walk import captured_variables, free_variables
from engine.plan.cells import Cell
from engine.plan.nodes import Frame, Scalar
from engine.plan.place import Lowerer, Place
from engine.plan.relations import RowSet
from engine.plan.rows import lower_rows, span_of


def lower_aggregate(lower: Lowerer, aggregate: Aggregate, place: Place) -> Cell:
    groups, faults = grouped(lower, aggregate, place)
    return lower.cells.after(faults, groups.combined())


def grouped(lower: Lowerer, aggregate: Aggregate, place: Place) -> tuple[Groups, list[Scalar]]:
    """The rows that belong to each of the place's, and the faults met in finding them."""
    window = [aggregate.window] if aggregate.window else []
    ties: list[Match | Window] = [*aggregate.matches, *window]
    wanted = [lower.cell(tie.outer, place) for tie in ties]
    span = None
    for match, cell in zip(aggregate.matches, wanted, strict=False):
        if match.key and match.inner.type.period:
            span = span_of(lower, match.inner.type.period, lower.cells.whole(cell).count)
    rows, unlisted = lower_rows(lower, aggregate.rows, place.era, span)
    inner, captured = _inner_place(lower, aggregate, place, rows)
    groups = Groups(lower, aggregate, place, inner, captured)
    misplaced = groups.tie(wanted) if not inner.rows.empty else lower.s.null
    faults = [*(cell.fault for cell in wanted), unlisted, *groups.overflows, misplaced]
    return groups, faults


def _inner_place(
    lower: Lowerer, aggregate: Aggregate, place: Place, rows: RowSet
) -> tuple[Place, list[tuple[Scalar, Scalar]]]:
    """The rows to run over, and the pairs of columns that tie them to captured outer keys.

    Where each row's value depends on the outer keys too, the rows are repeated for every
    combination of those that is asked for.
    """
    relations, outer = (
        lower.relations,
        {v: place.keys[v] for v in sorted(captured_variables(aggregate))},
    )
    own = Place.of(rows, place.era, aggregate.variables)
    varying = {name: key for name, key in outer.items() if not key.constant}
    if not varying or rows.empty:
        return replace(own, keys=outer | own.keys), []
    pairs = [
        lower.cells.aligned([lower.cell(match.inner, own), lower.cell(match.outer, place)], 1)
        for match in aggregate.matches
        if match.key and free_variables(match.inner) <= {*aggregate.variables}
    ]
    asked, at = relations.covering(
        place.rows, [*varying.values(), *(ours.count for _, ours in pairs)]
    )
    offered = relations.project(
        rows, [*rows.columns, *(theirs.count for theirs, _ in pairs)], distinct=False
    )
    on = [(at[ours.count], len(rows.columns) + index) for index, (_, ours) in enumerate(pairs)]
    joined = relations.join(asked, offered, on)
    keys = {name: joined.columns[at[key]] for name, key in varying.items()}
    keys_of_rows = zip(aggregate.variables, joined.columns[len(asked.columns) :], strict=False)
    ties = [(keys[name], key) for name, key in varying.items()]
    return Place(joined, place.era, outer | keys | dict(keys_of_rows)), ties


@dataclass
class Groups:
    """`keys` pairs each grouping scalar with the outer scalar at which groups are looked up."""

    lower: Lowerer
    aggregate: Aggregate
    outer: Place
    inner: Place
    keys: list[tuple[Scalar, Scalar]]
    frame: Frame | None = None

    def __post_init__(self) -> None:
        self.overflows: list[Scalar] = []

    def at_rows(self, expr: Expr | None, otherwise: bool | int) -> Cell:
        if not expr:
            return self.lower.cells.constant(otherwise)
        if self.inner.rows.empty:
            return self.lower.cells.plain(self.lower.s.null)
        return self.lower.cell(expr, self.inner)

    def tie(self, wanted: list[Cell]) -> Scalar:
        """Adds the matches and the window. Gives the fault of a row that cannot be placed."""
        s, cells, window = self.lower.s, self.lower.cells, self.aggregate.window
        direct, absent = list(self.keys), []
        links: list[tuple[Scalar, list[tuple[Scalar, Scalar]]]] = []
        for tie, ours in zip([*self.aggregate.matches, window], wanted, strict=False):
            assert tie
            theirs, ours = cells.aligned([self.lower.cell(tie.inner, self.inner), ours], 1)
            self.keys.append((s.only_if(s.is_null(theirs.fault), theirs.count), ours.count))
            self.overflows.append(ours.fault)
            if getattr(tie, "key", None):
                direct.append(self.keys[-1])
                links.insert(0, (theirs.fault, []))
                continue
            links.append((theirs.fault, [self.keys[-1]]))
            if window and tie is window:
                self.frame = Frame(window.strict, window.reach)
            else:
                absent.append(cells.is_absent(theirs.fault))
        where = self.at_rows(self.aggregate.where, True)
        excluded = s.any(*absent, s.all(s.is_null(where.fault), s.negation(where.count)))
        misplaced = []
        # A row that cannot be placed might belong to any group that its earlier links lead to.
        for fault, key in links:
            theirs_known, ours_known = ([pair[side] for pair in direct] for side in (0, 1))
            counted = s.case([(excluded, s.null)], fault)
            misplaced.append(
                self.lower.relations.measure(
                    self.inner.rows, theirs_known, "min", counted, ours_known
                )
            )
            direct = direct + key
        return s.coalesce(*misplaced)

    def _measure(self, function: str, operand: Scalar) -> Scalar:
        relations, rows = self.lower.relations, self.inner.rows
        theirs, ours = ([pair[side] for pair in self.keys] for side in (0, 1))
        if not self.frame:
            return relations.measure(rows, theirs, function, operand, ours)
        # Each position that has rows or is asked for gets its own total; those are then run along.
        sides = [relations.project(rows, theirs), relations.project(self.outer.rows, ours)]
        positions = relations.union(sides, len(ours))
        totals = relations.measure(rows, theirs, function, operand, positions.columns)
        return relations.measure(positions, positions.columns, function, totals, ours, self.frame)

    def summable(self, cell: Cell) -> Cell:
        """Each term is bounded so that no order of adding them can overflow."""
        s = self.lower.s
        count = s.bounded(cell.count, s.limit // max(1, self.inner.rows.relation.most))
        return self.lower.cells.make(count, [cell.fault], cell.quantum)

    def combined(self) -> Cell:
        s, cells, function = self.lower.s, self.lower.cells, self.aggregate.function
        where = self.at_rows(self.aggregate.where, True)
        operand, weight = (
            self.at_rows(self.aggregate.operand, 1),
            self.at_rows(self.aggregate.weight, 1),
        )
        if function in ("sum", "average"):
            operand, weight = (
                self.summable(cells.multiply(operand, weight)),
                self.summable(weight),
            )
        row_fault = s.coalesce(
            where.fault, s.only_if(where.count, s.coalesce(operand.fault, weight.fault))
        )
        fault = self._measure("min", row_fault)

        def measure(name: str, scalar: Scalar) -> Scalar:
            return self._measure(name, s.only_if(where.count, scalar))

        def total(cell: Cell) -> Cell:
            return cells.make(s.coalesce(measure("sum", cell.count), s.zero), [fault], cell.quantum)

        def some(test: Scalar) -> Scalar:
            return s.negation(s.is_null(measure("max", s.only_if(test, s.one))))

        match function:
            case "sum" | "count":
                return total(operand if function == "sum" else cells.constant(1))
            case "any":
                return cells.plain(some(operand.count), fault)
            case "all":
                return cells.plain(s.negation(some(s.negation(operand.count))), fault)
            case "same" if operand.count.storage == "boolean":
                return cells.plain(
                    s.negation(s.all(some(operand.count), some(s.negation(operand.count)))), fault
                )
            case "same":
                ends = [measure(name, operand.count) for name in ("min", "max")]
                return cells.plain(s.any(s.is_null(ends[0]), s.compare("=", *ends)), fault)
        empty = cells.fault_if(s.negation(some(s.true)), Fault(FaultKind.ABSENT))
        if function == "average":
            return cells.after([fault, empty], cells.divide(total(operand), total(weight)))
        return cells.make(measure(function, operand.count), [fault, empty], operand.quantum)
