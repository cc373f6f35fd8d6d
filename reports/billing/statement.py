"""A party's statement: its charges, the exemptions that applied, and its largest items."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction

from engine.billing.account import Account, Charge
from engine.billing.charges import charge_code
from engine.data.dataset import Dataset
from engine.graph.rules import Rule
from engine.model.periods import DAY, to_date
from engine.model.types import quantity
from engine.model.units import DOLLARS
from reports.explanation.breakdowns import pointer
from reports.explanation.model import (
    DataRemarks,
    Explanation,
    Note,
    Part,
    Pointer,
    Provenance,
    VersionUsed,
)
from reports.explanation.naming import Naming, naming_for, rule_label
from reports.explanation.texts import versions_used
from reports.explanation.totals import days_of
from reports.explanation.words import joined, some
from reports.values import amount, counted, day

MONEY = quantity(DOLLARS)


class ChargeLine(Part):
    """`amount` is positive if the party pays, even where the rule itself is `owed to` it."""

    rule: str
    label: str
    code: str | None
    cite: str | None
    rows: int
    not_zero: int
    amount: str
    explain: Pointer
    parts: list[ChargeLine]


class DayLine(Part):
    day: str
    amount: str


class ExemptionCount(Part):
    rule: str
    charge: str
    exemption: str
    cite: str | None
    description: str
    rows: int
    out_of: int


class PartyStatement(Part):
    format: int = 1
    rulebook: str
    title: str
    keys: dict[str, str]
    total: str
    answer: list[str]
    cautions: list[Note]
    charges: list[ChargeLine]
    days: list[DayLine]
    exemptions: list[ExemptionCount]
    versions: list[VersionUsed]
    memos: list[Explanation]
    notes: list[Note]
    provenance: Provenance | None = None


def state(
    account: Account, dataset: Dataset, memos: list[Explanation], remarks: DataRemarks
) -> PartyStatement:
    first = account.charges[0].total
    naming, program = naming_for(first), first.evaluator.program
    lines = [_line(charge, naming) for charge in account.charges if charge.tally.count]
    total = sum((Fraction(line.amount) for line in lines), Fraction(0))
    days = _by_day(account)
    covered = {program.era_on(number) for number in _days_covered(account, dataset, days)}
    eras = [era for era in program.eras if era in covered]
    who, when = naming.subject(first.rule.keys, first.key)
    return PartyStatement(
        rulebook=program.book.title,
        title=f"Statement for {who}" + f", {when}" * bool(when),
        keys=naming.written_keys(first.rule.keys, first.key),
        total=_exact(total, naming),
        answer=[
            _verdict(account, total, who, when, sorted(days)),
            *remarks.opening,
            *_remarks(account, lines),
        ],
        cautions=remarks.cautions,
        charges=lines,
        days=[DayLine(day=str(to_date(n)), amount=_exact(days[n], naming)) for n in sorted(days)],
        exemptions=[
            ExemptionCount(
                rule=part.rule.name,
                charge=rule_label(part.rule),
                exemption=exemption.name,
                cite=exemption.entry.cite,
                description=exemption.entry.description or rule_label(exemption),
                rows=rows,
                out_of=part.tally.count,
            )
            for part, exemption, rows in account.exemptions(dataset)
        ],
        versions=versions_used(program, eras or [first.era], []),
        memos=memos,
        notes=remarks.notes,
    )


def _sign(rule: Rule) -> int:
    return 1 if rule.party_pays else -1


def _exact(value: Fraction, naming: Naming) -> str:
    return str(naming.exact(value, MONEY))


def shown(exact: str) -> str:
    return amount(Fraction(exact), MONEY)


def _line(charge: Charge, naming: Naming) -> ChargeLine:
    rule, tally = charge.rule, charge.tally
    return ChargeLine(
        rule=rule.name,
        label=rule_label(rule),
        code=charge_code(rule),
        cite=rule.entry.cite,
        rows=tally.count,
        not_zero=tally.nonzero,
        amount=_exact(_sign(rule) * tally.total, naming),
        explain=pointer(charge.total, naming),
        parts=[_line(part, naming) for part in charge.parts if part.tally.count],
    )


def _by_day(account: Account) -> dict[int, Fraction]:
    found: dict[int, Fraction] = {}
    for charge in account.charges:
        for number, tally in days_of(charge.total.term(charge.total.rule.formula)).items():
            found[number] = found.get(number, Fraction(0)) + _sign(charge.rule) * tally.total
    return found


def _days_covered(account: Account, dataset: Dataset, days: Iterable[int]) -> Iterable[int]:
    """A charge by the month may rest on any day of it for which there is data."""
    schema = dataset.schema
    periods = (schema.period_among(charge.rule.keys) for charge in account.charges)
    if all(period and period.fits_in(DAY) for period in periods):
        return days
    start, end = dataset.span()
    if period := schema.period_among(account.keys):
        first, last = schema.calendar.span(period, int(account.keys[period.name]))
        start, end = max(start, first), min(end, last)
    return schema.calendar.keys(DAY, start, end)


def _verdict(account: Account, total: Fraction, who: str, when: str, days: list[int]) -> str:
    during = f"for {when}" if when else "for the whole of the data"
    if days and when != day(days[0]):
        span = (
            day(days[0])
            if len(days) == 1
            else f"{counted(len(days), 'day')} from {day(days[0])} to {day(days[-1])}"
        )
        during += f", in which the data covers {span}" if when else f", {span}"
    if not account.charges[0].rule.party:
        return f"The amounts for {who} come to {amount(total, MONEY)} {during}."
    size = amount(abs(total), MONEY) if total else "nothing"
    return f"{who} {'owes' if total >= 0 else 'is owed'} {size} {during}."


def _remarks(account: Account, lines: list[ChargeLine]) -> Iterator[str]:
    most = max(lines, key=lambda line: abs(Fraction(line.amount)))
    if len(lines) > 1 and Fraction(most.amount):
        yield (
            f"The largest of its {len(lines)} charges is the {most.label}, at {shown(most.amount)}."
        )
    if any(Fraction(line.amount) < 0 for line in lines) and account.charges[0].rule.party:
        yield "A negative amount is one that it is owed."
    for line in lines:
        parts = sum(Fraction(part.amount) for part in line.parts)
        if line.parts and parts != Fraction(line.amount):
            yield (
                f"The {line.label} is not the whole of its parts, "
                f"which come to {amount(Fraction(parts), MONEY)}; its own rule decides."
            )
    if account.too_long:
        yield (
            "Left out, as they are for a longer period: "
            f"{joined(map(rule_label, account.too_long))}."
        )
    if account.no_tables:
        yield (
            "Left out, as the data lacks their tables: "
            f"{some([*map(rule_label, account.no_tables)], 6)}."
        )
