"""Works out the old text, the new, each change alone and each reading, in one job."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from engine.data.dataset import Dataset
from engine.data.headers import Layout
from engine.diff.changes import Change
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.impact.amounts import Moved, Totals, by_party_and_day, moved_most, party_of, period_of
from engine.impact.merged import merge
from engine.impact.paired import differing_rows
from engine.impact.variants import Part, other_readings, parts_of
from engine.model import expressions as ex
from engine.model.faults import Fault
from engine.model.periods import Period
from engine.model.units import DOLLARS
from engine.model.walk import descendants
from engine.run.faults import describe_fault
from engine.run.job import Job
from engine.run.results import Result, ResultColumn
from engine.run.selection import select
from grammar.problems import Problem, TariffError, error

_MOST_MOVED = 10


@dataclass
class Reading:
    """`totals` are under the other choice; there are none if that stops on the data."""

    name: str
    chosen: str
    other: str
    totals: Totals | None


@dataclass
class Priced:
    """`parts` has the difference that each part would make alone, if it can be worked out."""

    rule: Rule
    party: ResultColumn | None
    period: Period | None
    old: Totals
    new: Totals
    parts: list[tuple[Part, Fraction | None]]
    readings: list[Reading]


@dataclass
class Impact:
    totals: list[Priced] = field(default_factory=list)
    rows: list[tuple[Rule, int, list[Moved]]] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)


def money_rules(old: Program, new: Program, layout: Layout, names: Sequence[str]) -> list[Rule]:
    """The named rules, or else the results that are amounts of money."""
    for name in names:
        rule = (old if name in old.rules and name not in new.rules else new).rule(name)
        if rule.type.kind != "number":
            raise error(f"`{name}` is not a number, so it has no total to compare")
    found: dict[str, Rule] = {}
    for program in (new, old):
        if own := [name for name in names if name in program.rules]:
            found = {rule.id: rule for rule in select(program, layout, own).rules} | found
        elif not names:
            results = select(program, layout).rules
            found |= {r.id: r for r in results if r.type.measures(DOLLARS) and r.id not in found}
    if not found:
        help = "name the rules to compare with `--rule`"
        raise error("none of the results for this data is an amount of money", help=help)
    for id in found.keys() & old.rules.keys() & new.rules.keys():
        if len({(p.rules[id].keys, p.rules[id].type.unit.dimension) for p in (old, new)}) > 1:
            help = "name other rules with `--rule`"
            raise error(f"`{id}` has other keys or units in the new text", help=help)
        if len({p.rules[id].party_pays for p in (old, new)}) > 1:
            message = f"`{id}` is owed by a party in one text and to it in the other"
            raise error(message, help="its sign changes meaning; name other rules with `--rule`")
    return list(found.values())


class Pricing:
    """`programs` are all the texts that will be applied; `price` needs the data for each."""

    def __init__(
        self, old: Program, new: Program, changes: list[Change], rules: list[Rule], readings: bool
    ) -> None:
        self.old, self.new, self.changes, self.rules = old, new, changes, rules
        self.headlines = _not_totalled(rules)
        ids = [rule.id for rule in self.headlines]
        self.parts = parts_of(old, new, changes, ids)
        self.readings = list(other_readings(new, ids)) if readings else []
        others = [part.program for part in self.parts] + [each[3] for each in self.readings]
        self.programs = [old, *filter(None, others), new]

    def price(self, dataset: Dataset, progress: Callable[[str], None]) -> Impact:
        self.dataset = dataset
        parties = (r.party for p in self.programs for r in p.rules.values() if r.party)
        named = [node.name for node in descendants(*parties) if isinstance(node, ex.Ref)]
        self.merged = merge(self.programs, [*(rule.id for rule in self.rules), *named])
        wanted = [self.merged.rule(p, rule.id) for p in self.programs for rule in self.headlines]
        fine = [rule for rule in self._finest() if self._differs(rule)]
        paired = {rule: self._paired(rule, progress) for rule in fine}
        apart = [rule for rule in fine if not paired[rule]]
        wanted += [self.merged.rule(p, rule.id) for p in (self.old, self.new) for rule in apart]
        self.planned = {rule: _with_party(rule) for rule in wanted if rule}
        at_own_rows = dict.fromkeys(self.planned.values())
        self.job = Job(self.merged.program, dataset, at_own_rows, progress=progress)
        self._refuse_faults()
        impact = Impact([self._priced(rule) for rule in self.headlines], notes=list(dataset.notes))
        for rule in fine:
            sides = paired[rule] or (self._result(self.old, rule), self._result(self.new, rule))
            impact.rows.append((rule, *moved_most(*sides, _MOST_MOVED)))
        if not any(each.old or each.new for each in impact.totals):
            raise error("there is no data for any of the results")
        return impact

    def _finest(self) -> list[Rule]:
        ids = {rule.id for rule in self.rules}
        return [rule for rule in self.rules if not _summed(rule) & ids]

    def _paired(self, rule: Rule, progress: Callable[[str], None]) -> tuple[Result, Result] | None:
        old, new = (self.merged.rule(program, rule.id) for program in (self.old, self.new))
        if rule in self.headlines or not (old and new):
            return None
        return differing_rows(self.merged.program, self.dataset, old, new, progress)

    def _differs(self, rule: Rule) -> bool:
        return self.merged.rule(self.old, rule.id) is not self.merged.rule(self.new, rule.id)

    def _result(self, program: Program, rule: Rule) -> Result | None:
        own = self.merged.rule(program, rule.id)
        return self.job.result(self.planned[own]) if own else None

    def _refuse_faults(self) -> None:
        problems: dict[Fault, Problem] = {}
        for label, program in (("old", self.old), ("new", self.new)):
            owns = (self.merged.rule(program, rule.id) for rule in self.rules)
            for planned in [self.planned[own] for own in owns if own in self.planned]:
                for fault, rows, failure in self.job.failures(planned):
                    found = describe_fault(self.merged.program, self.dataset, failure, rows)
                    context = ", ".join(filter(None, [found.context, f"under the {label} text"]))
                    problems.setdefault(fault, replace(found, context=context))
        if problems:
            raise TariffError(*problems.values())

    def _totals(self, program: Program | None, rule: Rule) -> Totals | None:
        if not program or not (own := self.merged.rule(program, rule.id)):
            return {} if program else None
        if any(self.job.failures(self.planned[own])):
            return None
        return by_party_and_day(self.job.result(self.planned[own]), self.dataset.span())

    def _parts(self, rule: Rule, before: Fraction) -> Iterator[tuple[Part, Fraction | None]]:
        """A result that only one text has is owed wholly to its own coming or going."""
        ours, theirs = (self.merged.rule(program, rule.id) for program in (self.old, self.new))
        own = (c for c in self.changes if rule.id in c.ids)
        lone = [Part([*filter(None, [c.item])], [c], self.new) for c in own]
        for part in self.parts if ours and theirs else lone:
            if not part.program or self.merged.rule(part.program, rule.id) is not ours:
                found = self._totals(part.program, rule)
                yield part, None if found is None else sum(found.values()) - before

    def _priced(self, rule: Rule) -> Priced:
        old, new = (self._totals(program, rule) or {} for program in (self.old, self.new))
        parts = list(self._parts(rule, sum(old.values(), Fraction(0))))
        readings = [
            Reading(name, chosen, other, self._totals(program, rule))
            for name, chosen, other, program in self.readings
            if self.merged.rule(program, rule.id) is not self.merged.rule(self.new, rule.id)
        ]
        result = self._result(self.new, rule) or self._result(self.old, rule)
        assert result
        return Priced(rule, party_of(result), period_of(result), old, new, parts, readings)


def _with_party(rule: Rule) -> Rule:
    return (
        replace(rule, shown=((rule.party.type.key or "party", rule.party),)) if rule.party else rule
    )


def _summed(rule: Rule) -> set[str]:
    """The rules of which this is only a total, its clauses apart."""
    nodes = descendants(rule.formula, stop=(ex.Aggregate,))
    if any(
        isinstance(node, ex.Op) and node.operator not in ("+", "-", "negative") for node in nodes
    ):
        return set()
    sums = [n.operand for n in nodes if isinstance(n, ex.Aggregate) and n.function == "sum"]
    plain = (each.operand if isinstance(each, ex.AsOf) else each for each in sums)
    return {each.name for each in plain if isinstance(each, ex.Ref)}


def _not_totalled(rules: list[Rule]) -> list[Rule]:
    """A total by the month does not stand in for its days."""
    daily = (rule for rule in rules if not {"month", "year"} & {*rule.keys})
    totalled = {id for rule in daily if rule.keys for id in _summed(rule)}
    return [rule for rule in rules if rule.id not in totalled]
