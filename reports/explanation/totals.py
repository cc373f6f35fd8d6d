"""Explains a total by ranking what went into it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from engine.exact.trace import Step, Term
from engine.explain.evidence import is_total, summed_rules
from engine.explain.members import Tally
from engine.explain.tracer import aggregate_of, member_at, members_of
from engine.explain.working import resolve, signed_terms, work_of
from engine.graph.program import Era
from engine.model import expressions as ex
from engine.model.periods import DAY
from engine.model.types import Value
from reports.explanation.breakdowns import member_breakdown, subtotals
from reports.explanation.model import Breakdown, Pointer
from reports.explanation.naming import Naming, rule_label
from reports.explanation.words import capitalised, joined, plural, sentence, spaced
from reports.values import counted, day

_DAYS_IN_A_MONTH = 31

Subtotals = dict[str, tuple[Tally, Pointer | None]]


@dataclass(frozen=True)
class Total:
    """A step that does nothing but add or take away sums of other rules."""

    step: Step
    sums: list[tuple[int, Term]]
    naming: Naming

    @staticmethod
    def of(step: Step, naming: Naming) -> Total | None:
        terms = _sums(step)
        filled = [(sign, term) for sign, term in terms or () if members_of(term).count]
        return Total(step, filled, naming) if filled else None

    def sentences(self) -> list[str]:
        adding = any(sign > 0 for sign, _ in self.sums)
        ways = {"adds up": 1, "takes away" if adding else "is the negative of the sum of": -1}
        parts = {
            verb: [self._part(t) for s, t in self.sums if s == sign] for verb, sign in ways.items()
        }
        told = [
            "it " + ", and ".join(f"{verb} {joined(each)}" for verb, each in parts.items() if each)
        ]
        whole, largest = (
            sum((members_of(t).tally() for _, t in self.sums), Tally()),
            self.largest(2),
        )
        only = whole.nonzero == 1 == len(largest)
        if only and whole.count == 1:
            return [
                sentence(
                    f"it is {'the negative of ' * (not adding)}the {self.naming.step(largest[0])}"
                )
            ]
        term = max((term for _, term in self.sums), key=lambda each: abs(Fraction(each.value or 0)))
        for key, tallies in self._by_name(term)[:1]:
            name, (tally, _) = next(iter(tallies.items()))
            if tally.total and tally.count > 1:
                share = (
                    "all of it"
                    if tally.total == self.step.value
                    else f"the most, {self._shown(tally.total)}"
                )
                among = counted(len(tallies), spaced(key), plural(spaced(key)))
                told.append(f"of the {among}, {name} accounts for {share}")
        if len(versions := self._by_version()) > 1:
            amounts = (f"{self._shown(t.total)} under {name}" for name, (t, _) in versions.items())
            told.append(f"each day is settled under the text in force on it: {joined(amounts)}")
        mixed = len({n for _, t in self.sums for n in summed_rules(aggregate_of(t).operand)}) > 1
        for step in largest[:1]:
            which = self.naming.whose(step.rule.keys, step.key).strip()
            which = f"the {self.naming.step(step)}" if mixed or not which else which
            rank = "only one that is not zero" if only else "largest"
            told.append(f"the {rank} is {self.naming.value(step.value, step.rule.type)}, {which}")
        return [sentence(each) for each in told]

    def largest(self, limit: int) -> list[Step]:
        members = (
            member_at(t, key) for _, t in self.sums for key, _ in members_of(t).foremost(limit)
        )
        parts = (part.term for member in members for _, part in signed_terms(resolve(member)))
        steps = [step for part in parts if part.value and (step := part.step())]
        return sorted(steps, key=lambda step: -abs(Fraction(step.value or 0)))[:limit]

    def breakdowns(self, limit: int) -> list[Breakdown]:
        found, kind = [], self.step.rule.type
        for _, term in self.sums:
            label, rows = capitalised(self._label(term)), members_of(term).count
            groups = [(spaced(key), tallies, limit) for key, tallies in self._by_name(term)]
            groups.append(("day", self._by_day(term), max(limit, _DAYS_IN_A_MONTH)))
            for noun, tallies, most in groups:
                if 1 < len(tallies) < rows:
                    found.append(
                        subtotals(f"{label}, by {noun}", noun, tallies, kind, self.naming, most)
                    )
            found.append(member_breakdown(term, self.naming, limit))
            found[-1].title = f"{label}, largest first"
        if len(versions := self._by_version()) > 1:
            found.append(subtotals("By version", "version", versions, kind, self.naming, limit))
        return found

    def eras(self) -> list[Era]:
        program = self.step.evaluator.program
        days = sorted({number for _, term in self.sums for number in days_of(term)})
        return list(dict.fromkeys(era for number in days if (era := program.era_on(number))))

    def _part(self, term: Term) -> str:
        tally = members_of(term).tally()
        worth = f", worth {self._shown(tally.total)}" * (len(self.sums) > 1 and bool(tally.nonzero))
        nonzero = f"{tally.nonzero:,} of them not zero" if tally.nonzero else "all zero"
        nonzero = nonzero if tally.count > 1 else "zero"
        told = f"{nonzero}{worth}" if tally.nonzero < tally.count else worth.removeprefix(", ")
        counts = f" ({told})" * bool(told)
        return f"{counted(tally.count, 'amount')} of the {self._label(term)}{counts}"

    def _by_name(self, term: Term) -> list[tuple[str, Subtotals]]:
        found = []
        for position, key in enumerate(aggregate_of(term).rows.keys):
            if not self.naming.schema.keys[key].type.period:
                tallies = members_of(term).tallies(position)
                ranked = sorted(tallies.items(), key=lambda item: -abs(item[1].total))
                named = {
                    self.naming.key(key, name): (t, self._pointer(term, key, name))
                    for name, t in ranked
                }
                found += [(key, named)] * (len(named) > 1)
        return found

    def _by_day(self, term: Term) -> Subtotals:
        return {
            day(n): (tally, self._pointer(term, "day", n)) for n, tally in days_of(term).items()
        }

    def _by_version(self) -> Subtotals:
        found: dict[Era, Tally] = {}
        for sign, term in self.sums:
            for number, tally in days_of(term).items():
                if era := self.step.evaluator.program.era_on(number):
                    signed = Tally(tally.count, tally.nonzero, sign * tally.total)
                    found[era] = found.get(era, Tally()) + signed
        eras = sorted(found, key=lambda era: era.first_day)
        return {era.graph.text.name: (found[era], None) for era in eras}

    def _pointer(self, term: Term, key: str, value: Value) -> Pointer | None:
        """A subtotal can be asked for only if keys and links alone pick out its rows."""
        aggregate, schema = aggregate_of(term), self.naming.schema
        own = dict(zip(self.step.rule.keys, self.step.key, strict=True))
        plain = all(isinstance(match.outer, ex.Key) for match in aggregate.matches)
        direct = all(
            match.key or (isinstance(match.inner, ex.Lookup) and match.inner.input.name in own)
            for match in aggregate.matches
        )
        if (
            aggregate.where
            or aggregate.window
            or not plain
            or not direct
            or len(aggregate.matches) != len(own)
        ):
            return None
        if len(names := summed_rules(aggregate.operand)) > 1:
            return None
        if key == "day":
            own = {name: each for name, each in own.items() if not schema.keys[name].type.period}
        keys = own | {key: value}
        return Pointer(
            rule=names[0],
            keys=self.naming.written_keys([*keys], [*keys.values()]),
        )

    def _label(self, term: Term) -> str:
        names = summed_rules(aggregate_of(term).operand)
        return joined(rule_label(self.naming.rules[name]) for name in names)

    def _shown(self, value: Fraction) -> str:
        return self.naming.value(value, self.step.rule.type)


def _sums(step: Step, sign: int = 1) -> list[tuple[int, Term]] | None:
    """The sums that a step comes to, through any steps that only add them up or pass them on."""
    work = work_of(step)
    if not work or work.term.value != step.value:
        return None
    found = []
    for own, part in signed_terms(work, sign):
        inner = part.term.step()
        deeper = (
            [(own, part.term)]
            if is_total(part.term) or not step.in_text
            else inner and _sums(inner, own)
        )
        if not deeper:
            return None
        found += deeper
    return found


def days_of(term: Term) -> dict[int, Tally]:
    """Empty unless the rows are by day or shorter."""
    schema, keys = term.evaluator.store.schema, aggregate_of(term).rows.keys
    period = schema.period_among(keys)
    found: dict[int, Tally] = {}
    if period and period.fits_in(DAY):
        for start, tally in sorted(members_of(term).tallies(keys.index(period.name)).items()):
            number = int(start) if period.dated else schema.calendar.day_of(int(start))
            found[number] = found.get(number, Tally()) + tally
    return found
