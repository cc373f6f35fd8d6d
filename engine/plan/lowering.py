"""Lowers expressions to cells. A rule is unfolded wherever it is used, at the keys asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import partial, reduce

from engine.data.facts import Facts
from engine.graph.program import Program
from engine.model import expressions as ex
from engine.model.faults import Fault, FaultKind
from engine.model.periods import CALENDAR_RANGES
from engine.model.walk import free_variables
from engine.plan.aggregates import lower_aggregate
from engine.plan.calendar import calendar_operation
from engine.plan.cells import Cell, Cells
from engine.plan.nodes import Label, Scalar
from engine.plan.place import Place
from engine.plan.relations import Relations
from engine.plan.scalars import Scalars
from engine.plan.shares import lower_share


class Lowering:
    def __init__(self, program: Program, facts: Facts, limit: int) -> None:
        self.program, self.facts = program, facts
        self.s = Scalars(limit)
        self.cells = Cells(self.s)
        self.relations = Relations(self.s, facts)
        self.labels: dict[Scalar, Label] = {}
        self._done: dict[object, Cell] = {}

    def cell(self, expr: ex.Expr, place: Place) -> Cell:
        identity = (expr, place.rows, place.era, *(place.keys[v] for v in free_variables(expr)))
        if identity not in self._done:
            self._done[identity] = self._lower(expr, place)
        return self._done[identity]

    def key_cells(
        self, exprs: tuple[ex.Expr, ...], place: Place
    ) -> tuple[list[Scalar], list[Scalar]]:
        """Keys as plain integers or text, and their faults."""
        keys = [self.cells.whole(self.cell(expr, place)) for expr in exprs]
        return [key.count for key in keys], [key.fault for key in keys]

    def _lower(self, expr: ex.Expr, place: Place) -> Cell:
        s, cells = self.s, self.cells
        match expr:
            case ex.Key():
                return cells.plain(place.keys[expr.variable])
            case ex.Const():
                return cells.constant(expr.value)
            case ex.Op():
                value = self._operation(expr.operator, [self.cell(e, place) for e in expr.operands])
                if expr.type.period:
                    self.labels.setdefault(value.count, Label(expr.type.period.name))
                return value
            case ex.Ref():
                return self._reference(expr, place)
            case ex.Lookup():
                return self._input(expr, place)
            case ex.Cases():
                return self._cases(expr, place)
            case ex.Logic():
                return self._logic(expr, place)
            case ex.Round():
                return cells.rounded(self.cell(expr.operand, place), expr.step, expr.mode)
            case ex.Share():
                return lower_share(self, expr, place)
            case ex.Worded():
                return self.cell(expr.meaning, place)
            case ex.AsOf():
                return self._as_of(expr, place)
            case ex.HasRow():
                keys, faults = self.key_cells(expr.keys, place)
                return cells.plain(self.relations.has_row(expr.table, keys), *faults)
            case ex.Present():
                fault = self.cell(expr.operand, place).fault
                excused = cells.is_fault(fault, expr.excused) if expr.excused else s.false
                tolerated = s.any(cells.is_absent(fault), excused)
                return cells.plain(s.is_null(fault), s.case([(tolerated, s.null)], fault))
            case ex.Aggregate():
                return lower_aggregate(self, expr, place)
        assert isinstance(expr, ex.Fail)
        return cells.failed(expr.fault)

    def _operation(self, name: str, operands: list[Cell]) -> Cell:
        s, cells, first = self.s, self.cells, operands[0]
        faults = [operand.fault for operand in operands]
        match name:
            case "+" | "-" | "min" | "max":
                return reduce(partial(cells.combine, name), operands)
            case "*":
                return cells.multiply(*operands)
            case "/":
                return cells.divide(*operands)
            case "negative" | "abs":
                return replace(
                    first, count=(s.negate if name == "negative" else s.absolute)(first.count)
                )
            case "not":
                return cells.plain(s.negation(first.count), *faults)
            case "in":
                tests = [cells.compare("=", first, option) for option in operands[1:]]
                return cells.plain(s.any(*(t.count for t in tests)), *(t.fault for t in tests))
        if name not in CALENDAR_RANGES:
            return cells.compare(name, *operands)
        whole = [cells.whole(operand) for operand in operands]
        value = calendar_operation(s, self.facts.schema.calendar, name, [w.count for w in whole])
        return cells.plain(value, *(each.fault for each in whole))

    def _reference(self, expr: ex.Ref, place: Place) -> Cell:
        if not (rule := place.era.graph.rules.get(expr.name)):
            return self.cells.failed(Fault(FaultKind.NOT_IN_FORCE, expr.name))
        keys, faults = self.key_cells(expr.keys, place)
        inside = replace(place, keys=dict(zip(rule.keys, keys, strict=True)))
        blank, given = self.s.true, self.cells.plain(self.s.null)
        if table := self.facts.givens.get(rule.entry.id):
            order = self.facts.schema.tables[table].keys
            blank, count, quantum = self.relations.lookup(
                table, rule.entry.id, [inside.keys[k] for k in order]
            )
            given = self.cells.make(count, (), quantum)
        value = given if blank is self.s.false else self.cell(rule.meaning, inside)
        if not blank.constant:
            value = self.cells.choose([(self.cells.plain(blank), value)], given)
        self.labels.setdefault(
            value.count, Label(rule.name, rule.entry.cite, value.quantum, rule.type)
        )
        self.labels.setdefault(value.fault, Label(f"{rule.name}_fault"))
        return self.cells.after(faults, value)

    def _input(self, expr: ex.Lookup, place: Place) -> Cell:
        cells, read = self.cells, expr.input
        keys, faults = self.key_cells(expr.keys, place)
        blank, count, quantum = self.relations.lookup(read.table, read.name, keys)
        if read.default is None:
            return cells.make(count, [*faults, cells.fault_if(blank, read.fault)], quantum)
        found, default = cells.make(count, (), quantum), cells.constant(read.default)
        if blank.constant:
            return cells.after(faults, default if blank is self.s.true else found)
        return cells.after(faults, cells.choose([(cells.plain(blank), default)], found))

    def _cases(self, expr: ex.Cases, place: Place) -> Cell:
        branches: list[tuple[Cell, Cell]] = []
        s = self.s
        for written, value in expr.cases:
            test = self.cell(written, place)
            if not test.fault.nullable:
                return self.cells.choose(branches, self.cells.plain(s.null, test.fault))
            if test.count is s.true and test.fault.null:
                return self.cells.choose(branches, self.cell(value, place))
            if not test.count.constant or test.count is s.true:
                branches.append((test, self.cell(value, place)))
            elif not test.fault.null:
                branches.append((test, self.cells.plain(s.null)))
        return self.cells.choose(branches, self.cell(expr.otherwise, place))

    def _logic(self, expr: ex.Logic, place: Place) -> Cell:
        s, is_or = self.s, expr.operator == "or"
        operands, deciding = [], []
        for written in expr.operands:
            operands.append(operand := self.cell(written, place))
            decides = operand.count if is_or else s.negation(operand.count)
            deciding.append(s.all(s.is_null(operand.fault), decides) if expr.clauses else decides)
            if deciding[-1] is s.true:
                break
        decided = s.any(*deciding)
        if expr.clauses:
            fault = s.case([(decided, s.null)], s.coalesce(*(each.fault for each in operands)))
        else:
            fault = s.null
            for operand, decides in zip(reversed(operands), reversed(deciding), strict=True):
                fault = s.coalesce(operand.fault, s.case([(decides, s.null)], fault))
        return self.cells.plain(decided if is_or else s.negation(decided), fault)

    def _as_of(self, expr: ex.AsOf, place: Place) -> Cell:
        s, cells = self.s, self.cells
        (day, *last), faults = self.key_cells((expr.day, *filter(None, [expr.through])), place)
        if isinstance(expr.operand, ex.Ref):
            changes = map(s.constant, self.program.unsettled_days(expr))
            inside = (s.all(s.compare("<", day, c), s.compare("<=", c, last[0])) for c in changes)
            fault = Fault(FaultKind.CHANGED_IN_PERIOD, expr.operand.name)
            faults.append(cells.fault_if(s.any(*inside), fault))
        branches: list[tuple[Cell, Cell]] = []
        for era in reversed(self.program.eras):
            begun = s.compare(">=", day, s.constant(era.first_day))
            if begun is not s.false:
                value = self.cell(expr.operand, replace(place, era=era))
                if begun is s.true:
                    return cells.after(faults, cells.choose(branches, value))
                branches.append((cells.plain(begun), value))
        return cells.after(
            faults, cells.choose(branches, cells.failed(Fault(FaultKind.NOT_IN_FORCE)))
        )
