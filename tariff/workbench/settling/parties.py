"""Says who owes each row of the results that are marked `owed by` or `owed to`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from engine.billing.charges import is_money, parts_of
from engine.data.load import Progress
from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model import types
from engine.model.units import DOLLARS
from engine.model.walk import free_variables
from engine.run.faults import describe_fault
from engine.run.results import Result, ResultColumn
from engine.run.settle import Settlement, settle
from grammar.problems import TariffError

PARTY = ResultColumn("the party", types.TEXT, "party")


@dataclass(frozen=True)
class Part:
    """Rows of one result. `sign` is -1 where they count against what a party owes.

    `includes` has the rules of which it is only a total, which must not be added to it.
    """

    result: Result
    sign: int = 1
    includes: frozenset[str] = frozenset()

    @property
    def is_money(self) -> bool:
        """Only money is sure to mean something when added up, and not across two texts."""
        rule = self.result.rule
        return rule.type.unit == DOLLARS and len(self.result.keys) == len(rule.keys)

    @cached_property
    def total(self) -> Fraction:
        return self.sign * Fraction(next(self.result.totals().rows())[0] or 0)

    def where(self, test: str) -> Part:
        return replace(self, result=self.result.where(test))


def charges_behind(settlement: Settlement, progress: Progress) -> list[Result]:
    """What the results rest on that a party is billed for, as a statement would show it."""
    program, asked = settlement.program, {result.rule.id for result in settlement.results}
    reached = {rule.id for rule in program.reachable(asked)} - asked
    rules = [r for r in program.rules.values() if r.id in reached and r.party and is_money(r)]
    try:
        return (
            settle(program, settlement.dataset, rules, progress=progress).results if rules else []
        )
    except TariffError:
        return []  # They were not asked for, and the page names them as left out.


def owed(settlement: Settlement, results: list[Result]) -> list[Part]:
    """Each relation has the column `PARTY` beside its keys."""
    billed = [result for result in results if result.rule.party and Part(result).is_money]
    return [_with_party(settlement, result) for result in billed]


def _with_party(settlement: Settlement, result: Result) -> Part:
    rule, database, program = result.rule, result.database, settlement.program
    assert rule.party
    keys = [key for key in result.keys if key.name in free_variables(rule.party)]
    columns = [key.sql for key in keys]
    evaluator, rows = Evaluator(program, settlement.dataset), []
    for cells in database.query(
        f"SELECT DISTINCT {', '.join(columns) or 1} FROM {result.relation}"
    ):
        at = {
            k.name: v
            for k, cell in zip(keys, cells, strict=False)
            if (v := k.value(cell)) is not None
        }
        try:
            rows.append((evaluator.value(rule.party, at, program.eras[-1]), *cells))
        except FaultError as failure:
            raise TariffError(describe_fault(program, settlement.dataset, failure)) from None
    stored = database.types_of(result.relation)
    kinds = {PARTY.sql: "VARCHAR"} | {column: stored[column] for column in columns}
    table = database.create(database.fresh_name("parties"), kinds, rows)
    joined = f"JOIN {table} USING ({', '.join(columns)})" if keys else f"CROSS JOIN {table}"
    sign = 1 if rule.party_pays else -1
    rows_with_party = replace(result, relation=f"(FROM {result.relation} {joined})")
    return Part(rows_with_party, sign, _totalled(program, rule))


def _totalled(program: Program, rule: Rule) -> frozenset[str]:
    parts = parts_of(program, rule, [each for each in program.rules.values() if each.party])
    return frozenset(p.id for p in parts).union(*(_totalled(program, part) for part in parts))


def outermost(parts: list[Part]) -> list[Part]:
    """Those that no other includes: together, what is owed."""
    return [p for p in parts if not any(p.result.rule.id in other.includes for other in parts)]


def finest(parts: list[Part]) -> list[Part]:
    return [p for p in parts if not any(other.result.rule.id in p.includes for other in parts)]
