"""States the fact that made a condition hold or fail. Every statement is true of the case."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from engine.exact.failure import FaultError
from engine.exact.trace import Step, Term
from engine.explain.tracer import aggregate_of, member_at, members_of
from engine.explain.working import Work, compares, essence, factors, resolve
from engine.model import expressions as ex
from engine.model import types, units
from engine.model.types import Type
from reports.explanation.naming import Naming, duration, input_label, row_noun, rule_label
from reports.explanation.words import (
    be,
    clause,
    denied,
    in_brackets,
    joined,
    plural,
    some,
    spaced,
    with_figure,
)
from reports.values import counted

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_SIZES = {"<": "below", ">": "above"}
_TIMES = {"<": "before", ">": "after"}
_LENGTHS = {"<": "less than", ">": "more than"}
_ORDERED = re.compile(r"(.+?) is ((?:[0-9][^()]*? )?(?:below|above|before|after) .+)")
_MOST_NAMED = 3


@dataclass(frozen=True)
class Facts:
    naming: Naming

    def of(self, term: Term, margin: bool = False) -> str:
        """With `margin`, a comparison that fails says by how much."""
        return _together(self._each(term, margin))

    def of_all(self, tests: Sequence[Term]) -> str:
        return _together(self._all(tests, False))

    def of_step(self, step: Step, margin: bool = False) -> str:
        return _together(self._each_of_step(step, margin))

    def _each(self, term: Term, margin: bool) -> list[str]:
        """Facts within facts come as one list."""
        term = term.undated()
        if isinstance(term.outcome, FaultError):
            return [self._untested(term.outcome)]
        match expr := term.expr:
            case ex.Logic():
                return self._logic(term, margin)
            case ex.Op(operator="not"):
                return self._each(term.parts()[0], margin)
            case ex.Cases():
                *tests, taken = term.parts()
                return self._all(
                    tests[-1:] if isinstance(taken.expr, ex.Const) else [taken], margin
                )
            case ex.Worded() if " within " not in expr.template:
                return self._each(term.at(expr.meaning), margin)
        if step := term.step():
            told, cite = self._each_of_step(step, margin), self._own_cite(step)
            return [_together(told) + in_brackets(cite)] if cite else told
        return [self._single(term, margin)]

    def _all(self, tests: Sequence[Term], margin: bool) -> list[str]:
        """Two tests against a limit and its negative are one test of a band."""
        told, rest = list[str](), list(tests)
        while rest:
            first = rest.pop(0)
            band = next(((o, fact) for o in rest if (fact := self._in_band(first, o))), None)
            told += [band[1]] if band else self._each(first, margin)
            rest = [other for other in rest if not band or other is not band[0]]
        return told

    def _in_band(self, *tests: Term) -> str | None:
        if not all(compares(test) and not test.failed for test in tests):
            return None
        (value, high), (same, low) = sorted(
            ([*map(resolve, test.parts())] for test in tests), key=lambda pair: -pair[1].number
        )
        subject = self.described(value)
        if subject != self.described(same) or not abs(value.number) < high.number == -low.number:
            return None
        return f"{subject} {self._be(value)} within {self.described(high)}"

    def _single(self, term: Term, margin: bool) -> str:
        match expr := term.expr:
            case ex.Op(operator="in"):
                return self._membership(term)
            case ex.Op(operator=operator) if operator in _OPPOSITE:
                return self._comparison(term, operator, margin)
            case ex.Worded():
                return self._within(term)
            case ex.Present():
                tested = term.at(expr.operand)
                name = self.naming.of(tested) or "value"
                told = f"the {name} {be(name)} {self._shown(tested)}"
                return told if term.value else f"no {name} {be(name)} given"
            case ex.HasRow(table=table):
                return self._listing(term, table)
            case ex.Aggregate():
                return self._aggregate(term, margin)
        if datum := term.datum():
            keys = self.naming.schema.tables[datum.input.table].keys
            owner = next((k for k in keys if not self.naming.schema.keys[k].type.period), None)
            label = input_label(datum.input)
            return flag(label, datum.input.description, bool(datum.value), owner)
        return f"the text says {'yes' if term.value else 'no'}"

    def _each_of_step(self, step: Step, margin: bool) -> list[str]:
        rule = step.rule
        if rule.kind in ("parameter", "reading") or step.given:
            source = "given as" if step.given else "set to"
            return [f'"{rule_label(rule)}" is {source} {self.naming.value(step.value, rule.type)}']
        if exemptions := step.exemptions():
            return [self.of_step(each) for each in exemptions]
        working = step.working()
        assert working
        exceptions = [self.of_step(each) for each in step.exceptions()]
        if exceptions and isinstance(working.expr, ex.Const):
            return exceptions
        return self._each(working, margin or (rule.kind == "requirement" and step.value is False))

    def _own_cite(self, step: Step) -> str | None:
        """Where a failed requirement stands, if that is not with the rule that it is for."""
        if step.rule.kind != "requirement" or step.value:
            return None
        parent = self.naming.rules.get(step.rule.entry.syntax.targets[0].text)
        cite = step.rule.entry.cite
        return cite if parent and parent.entry.cite != cite else None

    def described(self, work: Work) -> str:
        """A value with its name, such as `the price of $40.00/MWh`."""
        shown = self.naming.value(work.term.value, work.type)
        if work.constant:
            return "zero" if work.term.value == 0 and work.type.kind == "number" else shown
        name = self.name(work)
        if work.type.kind != "number":
            return f"the {name} ({shown})" if name else shown
        if name:
            return with_figure(name, shown)
        words = self.in_words(work)
        return f"{words} ({shown})" if words else shown

    def in_words(self, work: Work) -> str | None:
        from reports.explanation.spoken import spoken  # Most memos have a name for everything.

        return spoken(work, self.naming)

    def cited(self, work: Work) -> str:
        step = work.term.step()
        cite = (
            step.rule.entry.cite if step and step.rule.entry.cite != rule_label(step.rule) else None
        )
        return self.described(work) + in_brackets(cite)

    def name(self, work: Work) -> str | None:
        if (bare := essence(work)) is not work and bare.number == work.number:
            return self.name(bare)
        if work.operator == "abs" and (inner := self.name(work.operands[0])):
            return f"size of the {inner}"
        if work.operator == "negative" and (inner := self.name(work.operands[0])):
            return f"negative of the {inner}"
        if work.operator == "*":
            # A rate for a length of time is still known by the rate's name: `scheduled energy`.
            named = [part for _, part in factors(work) if not part.constant]
            if len(named) == 1 and not named[0].operator:
                own, scaled = (self.naming.of(named[0].term, k) for k in (None, work.type))
                return scaled if scaled != own else None
        return self.naming.of(work.term) if work.operator in (None, "phrase") else None

    def _logic(self, term: Term, margin: bool) -> list[str]:
        assert isinstance(term.expr, ex.Logic)
        parts = [part for part in term.parts() if not part.failed and part.value == term.value]
        # That a value is given goes without saying once the value has been quoted.
        told = [p for p in parts if not (isinstance(p.expr, ex.Present) and p.value)] or parts
        if term.expr.operator == "or" and not term.value:
            told = [part for part in told if not _about_reading(part)] or told
        return self._all(told, margin) or ["nothing is required"]

    def _listing(self, term: Term, table: str) -> str:
        schema, names = self.naming.schema, []
        for key, part in zip(schema.tables[table].keys, term.parts(), strict=True):
            if not schema.keys[key].type.period:
                names.append(self._shown(part))
            elif part.value is not None and (when := self.naming.elsewhere([key], [part.value])):
                names.append(when)
        period = schema.period_among(schema.tables[table].keys)
        subject = ", ".join(names) or (f"this {spaced(period.name)}" if period else "it")
        return f"{subject} is {'not ' * (not term.value)}listed in the {spaced(table)} table"

    def _membership(self, term: Term) -> str:
        subject, *options = term.parts()
        name, shown = self._subject(subject), self._shown(subject)
        others = joined(map(self._shown, options), "or")
        return f"{name} is {shown}" + f", not {others}" * (not term.value)

    def _comparison(self, term: Term, operator: str, margin: bool) -> str:
        left, right = map(resolve, term.parts())
        relation, kind = operator if term.value else _OPPOSITE[operator], left.type
        subject, other = self._subject(left.term), self.described(right)
        verb = self._be(left)
        verb, quoted = ("is read as", '"{}"'.format) if _about_reading(term) else (verb, str)
        if relation != "!=" and (lapse := self._lapse(left)):
            way = _LENGTHS[relation[0]] if left.number != right.number else "exactly"
            gap = abs(left.number - right.number)
            by = f"{self.apart(gap, kind)} " if margin and gap else ""
            return f"{lapse}, which is {by}{way} {other}"
        own = quoted(self._shown(left.term))
        if relation == "!=":
            return f"{subject} {verb} {own}, not {quoted(other)}"
        if not kind.ordered:
            name = self.name(right)
            also = f", as is the {name}" if name else ""
            also = " in both places" if name == self.name(left) else also
            return f"{subject} {verb} {own}{also}"
        if not (gap := abs(left.number - right.number)):
            if not left.number and (name := self.name(right)):
                return f"{subject} {verb} zero, as {be(name)} the {name}"
            return f"{subject} {verb} {'exactly ' * bool(left.number)}{other}"
        words = _SIZES if kind.kind == "number" else _TIMES
        by = f"{self.apart(gap, kind)} " if margin and right.number else ""
        return f"{self.described(left)} {verb} {by}{words[relation[0]]} {other}"

    def _be(self, work: Work) -> str:
        return be(self.name(work) or "")

    def _lapse(self, work: Work) -> str | None:
        """For one time less another, how the two stand."""
        minus = work.operator == "-" or getattr(work.term.expr, "template", "") == "{0} - {1}"
        if not minus or work.number < 0 or {o.type.kind for o in work.operands} - {"time", "date"}:
            return None
        later, earlier = map(self.described, work.operands)
        return f"{earlier} is {self._shown(work.term)} before {later}"

    def apart(self, gap: Fraction, kind: Type) -> str:
        if kind.kind in ("time", "clock"):
            return duration(gap / 3600)
        if kind.unit == units.PERCENT:
            return self.naming.value(gap * 100, types.NUMBER) + " percentage points"
        return counted(int(gap), "day") if kind.kind == "date" else self.naming.value(gap, kind)

    def _within(self, term: Term) -> str:
        event, limit, start = map(resolve, term.parts())
        gap = event.number - start.number
        order = f"{self.apart(abs(gap), event.type)} {'before' if gap < 0 else 'after'}"
        allowed = (
            duration(limit.number) if limit.type.measures(units.HOURS) else self._shown(limit.term)
        )
        return f"{self.described(event)} is {order} {self.described(start)}; the limit is {allowed}"

    def _aggregate(self, term: Term, margin: bool) -> str:
        aggregate, members, noun = aggregate_of(term), members_of(term), row_noun(term)
        rows = members.foremost(members.count if aggregate.function == "same" else _MOST_NAMED + 1)
        if not rows:
            return f"there is no {noun} to test"
        keys, everyone = aggregate.rows.keys, counted(members.count, noun, plural(noun))
        if aggregate.function == "same":
            return self._sameness(term, everyone)
        inner = [
            Facts(self.naming.at(keys, key)).of(member_at(term, key), margin) for key, _ in rows
        ]
        told = [
            f"for {self.naming.elsewhere(keys, key) or 'this ' + noun}, {fact}"
            for (key, value), fact in zip(rows, inner, strict=True)
            if value == term.value
        ]
        if term.value == (aggregate.function == "all") and members.count > 1:
            if len(set(inner)) == 1 and members.count == len(rows):
                return f"for each of the {everyone}, {inner[0]}"
            if members.count > _MOST_NAMED:
                return f"the test {'holds' if term.value else 'fails'} for each of the {everyone}"
        return "; ".join(told[:_MOST_NAMED]) + "; and so on for others" * (len(told) > _MOST_NAMED)

    def _sameness(self, term: Term, everyone: str) -> str:
        aggregate, members = aggregate_of(term), members_of(term)
        rows, groups = members.foremost(members.count), dict[str, list[str]]()
        for key, value in rows:
            names = groups.setdefault(self.naming.value(value, aggregate.operand.type), [])
            names.append(self.naming.elsewhere(aggregate.rows.keys, key))
        inner = self.naming.at(aggregate.rows.keys, rows[0][0])
        name = inner.of(member_at(term, rows[0][0])) or "value"
        if term.value:
            return f"the {name} is {next(iter(groups))} throughout ({everyone})"
        told = [f"{value} for {some(names)}" for value, names in groups.items()]
        return f"the {name} differs: it is {some(told)}"

    def _untested(self, failure: FaultError) -> str:
        table, dot, name = failure.fault.subject.partition(".")
        read = self.naming.schema.tables[table].inputs.get(name) if dot else None
        if read:
            return f"it cannot be tested, as no {input_label(read)} is given"
        return "it cannot be tested on this data"

    def _subject(self, term: Term) -> str:
        work = resolve(term)
        name = self.name(work)
        if name and (step := term.step()) and step.rule.kind == "reading":
            return f'"{name}"'
        return f"the {name}" if name else self.in_words(work) or "the figure tested"

    def _shown(self, term: Term) -> str:
        return self.naming.value(term.value, term.expr.type)


def flag(label: str, description: str | None, holds: bool, owner: str | None) -> str:
    """A yes or a no as a statement."""
    if description and not description.lower().startswith(("whether", "yes ")):
        return clause(description) if holds else denied(description)
    first, _, rest = label.partition(" ")
    if owner and rest and first in ("is", "has", "on", "in", "under", "at"):
        statement = f"the {spaced(owner)} {'' if first in ('is', 'has') else 'is '}{label}"
        return statement if holds else denied(statement)
    return f'"{label}" is {"yes" if holds else "no"}'


def _together(facts: list[str]) -> str:
    """What is said twice running of one value names it once."""
    told, last = list[str](), None
    for fact in _merged(facts):
        found = _ORDERED.fullmatch(fact)
        if found and found[1] == last:
            told[-1] += f" and {found[2]}"
        else:
            told.append(fact)
        last = found[1] if found else None
    return joined(told)


def _merged(facts: list[str]) -> list[str]:
    """Several things that one value is not are told together."""
    denials: dict[str, list[str]] = {}
    for fact in facts:
        subject, _, other = fact.partition(", not ")
        denials.setdefault(subject, []).extend([other] * bool(other))
    return [
        f"{fact}, not {joined(others, 'or')}" if others else fact
        for fact, others in denials.items()
    ]


def _about_reading(term: Term) -> bool:
    steps = (part.step() for part in term.walk())
    kinds = {step.rule.kind for step in steps if step}
    return kinds == {"reading"} and not any(part.datum() for part in term.walk())
