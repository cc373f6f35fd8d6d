"""The data as Z3 sees it: a function for each input, held within its declared bounds."""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import z3

from engine.model import expressions as ex
from engine.model.periods import SECONDS_PER_DAY
from engine.model.schema import Input
from engine.model.types import Type, Value
from engine.proof import terms as t
from engine.proof.calendar import CalendarTheory
from engine.proof.terms import Outcome, Term
from engine.proof.world import World, bare


@dataclass(frozen=True, eq=False)
class Cell:
    """An input at some keys. `value` counts only if it is `filled`."""

    input: Input
    keys: tuple[Term, ...]
    value: Term
    filled: Term


class Unknowns:
    """Every value is a real number or a truth; names are numbered in alphabetical order.

    A required input is taken to be supplied, unless the rules themselves ask whether it is.
    """

    def __init__(
        self, world: World, nodes: Sequence[object], facts: list[Term], calendar: CalendarTheory
    ) -> None:
        self.facts, self.calendar = facts, calendar
        self.cells: dict[object, Cell] = {}
        self.rows: dict[object, tuple[str, tuple[Term, ...], Term]] = {}
        self.codes: dict[str, Fraction] = {}
        self._numbers = count()
        asked = (bare(node.operand) for node in nodes if isinstance(node, ex.Present))
        self._asked = {node.input for node in asked if isinstance(node, ex.Lookup)}
        reads = {node.input for node in nodes if isinstance(node, ex.Lookup)}
        # A blank passes for its default, unless two texts give it different ones.
        self._forms = Counter((read.table, read.name) for read in reads)
        self._probed = {node.table for node in nodes if isinstance(node, ex.HasRow)}
        self.listed = {node.table for node in nodes if isinstance(node, ex.TableRows)}
        for node in nodes:
            if isinstance(node, ex.EveryRow):
                self.listed |= world.program.row_tables(node)

    def constant(self, value: Value) -> Term:
        if isinstance(value, bool):
            return t.TRUE if value else t.FALSE
        return t.number(self._code(value) if isinstance(value, str) else value)

    def fresh(self, kind: Type) -> Term:
        return self.unknown(f"key {next(self._numbers)}", (), kind)

    def unknown(self, name: str, keys: Sequence[Term], kind: Type) -> Term:
        """Any value of a type."""
        if kind.kind == "yes/no":
            return t.applied(name, keys, z3.BoolSort())
        if kind.period or kind.kind == "date" or (kind.kind == "number" and kind.key):
            whole = z3.ToReal(t.applied(name, keys, z3.IntSort()))
            return self.calendar.nth(kind.period, whole) if kind.period else whole
        value = t.applied(name, keys, z3.RealSort())
        if kind.choices:
            self.facts.append(t.any_of(*(t.equal(value, self.constant(c)) for c in kind.choices)))
        if kind.kind == "clock":
            self.facts += [value >= 0, value <= SECONDS_PER_DAY]
        return value

    def has_row(self, table: str, keys: Sequence[Term]) -> Term:
        identity = (table, *t.identities(keys))
        if identity not in self.rows:
            self.rows[identity] = table, tuple(keys), t.applied(f"in {table}", keys, z3.BoolSort())
        return self.rows[identity][2]

    def lack(self, read: Input) -> str | None:
        """What comes of a blank cell, if one can be blank and has no default."""
        if read.default is not None:
            return None
        if read.optional:
            return t.ABSENT
        if read in self._asked or read.table in self._probed:
            return t.ERROR
        return t.INCOMPLETE if self.calendar.concrete and read.table in self.listed else None

    def read(self, read: Input, keys: Sequence[Term]) -> Outcome:
        cell = self.cell(read, keys)
        if read.default is not None:
            return Outcome(t.choose(cell.filled, cell.value, self.constant(read.default)))
        label = self.lack(read)
        return Outcome(cell.value, {label: t.no(cell.filled)} if label else {})

    def cell(self, read: Input, keys: Sequence[Term]) -> Cell:
        identity = (read.table, read.name, read.type, *t.identities(keys))
        if identity not in self.cells:
            name = f"{read.table}.{read.name}"
            value = self.unknown(name, keys, read.type)
            if read.at_least is not None:
                self.facts.append(value >= self.constant(read.at_least))
            if read.at_most is not None:
                self.facts.append(value <= self.constant(read.at_most))
            counted = read.table in self._probed or read.table in self.listed
            filled = self.has_row(read.table, keys) if counted else t.TRUE
            twofold = self._forms[read.table, read.name] > 1
            if read.optional or twofold or (read.required and read in self._asked):
                filled = t.all_of(filled, t.applied(f"has {name}", keys, z3.BoolSort()))
            self.cells[identity] = Cell(read, tuple(keys), value, filled)
        return self.cells[identity]

    def _code(self, text: str) -> Fraction:
        if text not in self.codes:
            known = sorted(self.codes)
            at = bisect(known, text)
            below = self.codes[known[at - 1]] if at else None
            above = self.codes[known[at]] if at < len(known) else None
            if below is None:
                self.codes[text] = Fraction(0) if above is None else above - 64
            else:
                self.codes[text] = below + 64 if above is None else (below + above) / 2
        return self.codes[text]
