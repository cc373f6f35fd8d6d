"""One party's charges for one period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from engine.billing.charges import (
    charges_of,
    count_exemptions,
    innermost,
    is_money,
    outermost,
    reaches,
)
from engine.data.dataset import Dataset
from engine.data.headers import Layout
from engine.exact.failure import FaultError
from engine.exact.trace import Step
from engine.explain.members import Tally
from engine.explain.question import refuse_unknown_names, total_of
from engine.explain.tracer import Tracer, member_at, members_of
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.types import Value
from engine.model.writing import key_text
from engine.run.faults import describe_fault
from engine.run.selection import select
from grammar.problems import TariffError, error, listing


@dataclass(frozen=True)
class Charge:
    """`total` adds up `rule` for the party. `parts` are the finer charges that it stands for."""

    rule: Rule
    total: Step
    parts: tuple[Charge, ...] = ()

    @property
    def tally(self) -> Tally:
        return members_of(self.total.term(self.total.rule.formula)).tally()

    @property
    def finest(self) -> tuple[Charge, ...]:
        return self.parts or (self,)

    def largest(self, limit: int) -> list[Step]:
        term = self.total.term(self.total.rule.formula)
        rows = members_of(term).foremost(limit)
        return [step for key, value in rows if value and (step := member_at(term, key).step())]


@dataclass(frozen=True)
class Account:
    """The data cannot give the charges in `no_tables`. Those in `too_long` outlast the period."""

    keys: dict[str, Value]
    charges: list[Charge]
    no_tables: list[Rule]
    too_long: list[Rule]

    def largest(self, limit: int) -> list[Step]:
        steps = (
            [s for c in self.charges for part in c.finest for s in part.largest(limit)]
            if limit
            else []
        )
        return sorted(steps, key=lambda step: -abs(Fraction(step.value or 0)))[:limit]

    def exemptions(self, dataset: Dataset) -> list[tuple[Charge, Rule, int]]:
        parts = (part for charge in self.charges for part in charge.finest if part.tally.count)
        return [
            (part, exemption, rows)
            for part in parts
            for exemption, rows in count_exemptions(part.total, part.rule, dataset).items()
            if rows
        ]


def party_key(program: Program, keys: Mapping[str, Value]) -> str:
    names = [key for key in keys if program.schema.keys[key].type.kind == "entity"]
    if len(names) != 1 or len(keys) - len(names) > bool(program.schema.period_among(keys)):
        parties = {rule.party.type.key for rule in program.rules.values() if rule.party}
        help = f"as in `{min(map(str, parties), default='owner')}=NAME month=2024-07`"
        raise error("a statement is for one party, and at most one period", help=help)
    return names[0]


def open_account(
    program: Program, layout: Layout, dataset: Dataset, keys: dict[str, Value]
) -> Account:
    party = party_key(program, keys)
    if not (declared := charges_of(program, party)):
        raise error(
            f"no charge belongs to a `{party}`", help="a rule names its party with `owed by`"
        )
    supplied = {rule.id for rule in program.reachable(r.id for r in select(program, layout).rules)}
    possible = [rule for rule in declared if rule.id in supplied]
    fitting = [rule for rule in possible if reaches(program, rule, keys)]
    # Where no rule names its party, the money that a total adds up still gives the largest items.
    among: Sequence[Rule] = fitting
    if not declared[0].party:
        among = [r for r in program.rules.values() if is_money(r) and reaches(program, r, keys)]
        fitting += [
            p
            for rule in possible
            if rule not in fitting
            for p in innermost(program, rule, among)
            if p is not rule
        ]
    tracer, charges = Tracer(program, dataset), []
    for rule in outermost(program, fitting):
        parts = [part for part in innermost(program, rule, among) if part is not rule]
        charges.append(
            Charge(
                rule,
                _total(tracer, rule, keys),
                tuple(Charge(p, _total(tracer, p, keys)) for p in parts),
            )
        )
    if not any(charge.tally.count for charge in charges):
        refuse_unknown_names(dataset, keys)
        where = key_text(program.schema, list(keys), list(keys.values()))
        names = listing(rule.name for rule in fitting[:3])
        raise error(
            f"the data has no rows for {where}",
            help=f"no data is not the same as nothing owed; the charges include {names}"
            if names
            else None,
        )
    no_tables = outermost(program, [rule for rule in declared if rule not in possible])
    return Account(keys, charges, no_tables, [rule for rule in possible if rule not in fitting])


def _total(tracer: Tracer, rule: Rule, keys: dict[str, Value]) -> Step:
    program = tracer.program
    era = program.last_era_with(rule.id)
    step = Step(tracer, total_of(program, rule, tuple(keys)), tuple(keys.values()), era)
    if isinstance(step.outcome, FaultError):
        raise TariffError(describe_fault(program, tracer.store, step.outcome))
    return step
