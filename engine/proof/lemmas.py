"""True statements about aggregates of any size, each told through one row that stands for all.

If a combination of totals is above zero, so is the same combination at some row. That one fact
gives signs, linearity, and the equality of sums whose terms are equal.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, permutations

import z3

from engine.model import expressions as ex
from engine.model.walk import descendants, free_variables
from engine.proof import terms as t
from engine.proof.any_rows import AnyRows, Unknown
from engine.proof.budget import Budget
from engine.proof.terms import Keys, Term
from engine.proof.world import bare

_MOST_PAIRS = 24
_MOST_TERMS = 3
_MOST_FOR_TRIPLES = 4
_MOST_INSTANCES = 400


class Lemmas:
    """Each `deepen` speaks of the aggregates made so far, which may bring in those inside them."""

    def __init__(self, rows: AnyRows, home: Keys, budget: Budget) -> None:
        self.rows, self.home, self.budget = rows, home, budget
        self.facts, self.schema = rows.encoder.facts, rows.world.schema
        self._told: set[Unknown] = set()
        self._samples: list[tuple[Keys, Unknown | None]] = []
        self._tried: set[tuple[Unknown, int]] = set()

    def deepen(self, measure: Term | None = None) -> bool:
        """`measure` is a number whose sign is in question. False if there is nothing to add."""
        before = len(self.facts)
        if measure is not None and not self._told:
            self._balance(measure)
        if self._told:
            for unknown in self._untold("total"):
                self._split(unknown)
        else:
            self._split_all()
        totals = self._untold("total")
        for unknown in self._untold("some", "total", "extreme"):
            self._told.add(unknown)
            self._exhibit(unknown)
        for total in totals:
            self._bound_by_terms(total)
        self._relate(totals)
        self._apply_to_samples()
        return len(self.facts) > before

    def _untold(self, *kinds: str) -> list[Unknown]:
        return [u for u in self.rows.made.values() if u.kind in kinds and u not in self._told]

    def _row(self, *unknowns: Unknown) -> Keys:
        """A new row. Keys on which all the unknowns insist are filled in."""
        self.budget.spend()
        row = {}
        for key in unknowns[0].keys:
            wanted = [each.fixed[key] for each in unknowns if key in each.fixed]
            agreed = len(wanted) == len(unknowns) and len({*t.identities(wanted)}) == 1
            fresh = self.rows.encoder.unknowns.fresh
            row[key] = wanted[0] if agreed else fresh(self.schema.keys[key].type)
        return row

    def _exhibit(self, unknown: Unknown) -> None:
        if unknown.kind == "total":
            self._combine([(t.number(1), unknown)])
            return
        row = self._row(unknown)
        self._samples.append((row, unknown))
        if unknown.kind == "some":
            self.facts.append(t.implies(unknown.term, unknown.at(row)))
            self._first_period(unknown)
        elif group := unknown.group:
            attained = t.all_of(group.member(row).counted, t.equal(unknown.at(row), unknown.term))
            self.facts.append(t.implies(group.some("rows"), attained))

    def _combine(self, parts: Sequence[tuple[Term, Unknown]]) -> Keys:
        """The totals have the same keys, or else the same keys apart from those that they fix."""
        unknowns = [unknown for _, unknown in parts]
        row = self._row(*unknowns)
        alike = len({frozenset(each.keys) for each in unknowns}) == 1
        rows = [row if alike else {k: (row | u.fixed)[k] for k in u.keys} for u in unknowns]
        whole = sum(factor * unknown.term for factor, unknown in parts)
        single = sum(factor * u.at(own) for (factor, u), own in zip(parts, rows, strict=True))
        self.facts += [t.implies(whole > 0, single > 0), t.implies(whole < 0, single < 0)]
        self._samples += [(own, None) for own in (rows[:1] if alike else rows)]
        return row

    def _bound_by_terms(self, total: Unknown) -> None:
        """A total with no negative term is at least each of its terms, and the other way round."""
        shown = (r for r, by in self._samples if by and by.part in ("rows", "true", "false"))
        rows = [row for row in shown if {*row} == {*total.keys}][-_MOST_TERMS:]
        rows += [self.home] * ({*total.keys} <= {*self.home})
        if terms := [total.at(row) for row in rows]:
            least, most = (total.at(self._row(total)) for _ in range(2))
            self.facts.append(t.any_of(least < 0, t.all_of(*(total.term >= x for x in terms))))
            self.facts.append(t.any_of(most > 0, t.all_of(*(total.term <= x for x in terms))))

    def _first_period(self, unknown: Unknown) -> None:
        """`over each` has a row where the longer period starts."""
        group = unknown.group
        if not group or not isinstance(group.aggregate.rows, ex.EveryRow):
            return
        row, calendar = dict(group.fixed), self.rows.encoder.calendar
        for match, start in zip(group.aggregate.matches, group.arguments, strict=False):
            if match.key and match.key not in row and (longer := match.inner.type.period):
                own = self.schema.keys[match.key].type.period
                timed = own and own.seconds and longer.dated
                row[match.key] = calendar.apply("at", [start, t.number(0)]) if timed else start
        if all(key in row for key in unknown.keys):
            self.facts.append(t.implies(unknown.at(row), unknown.term))

    def _balance(self, measure: Term) -> None:
        """Takes the totals in the proportions in which they enter the measure."""
        totals = self._untold("total")
        zeros = [(each.term, t.number(0)) for each in totals]
        for keys in dict.fromkeys(frozenset(each.keys) for each in totals):
            parts = []
            for index, each in enumerate(totals):
                if frozenset(each.keys) == keys:
                    one = [*zeros[:index], (each.term, t.number(1)), *zeros[index + 1 :]]
                    step = z3.substitute(measure, *one) - z3.substitute(measure, *zeros)
                    parts.append((z3.simplify(step, som=True), each))
            parts = [(factor, each) for factor, each in parts if not factor.eq(t.number(0))]
            if len(parts) > 1:
                self._combine(parts)

    def _split_all(self) -> None:
        done: set[Unknown] = set()
        while waiting := [u for u in self._untold("total") if u not in done][: 40 - len(done)]:
            for unknown in waiting:
                done.add(unknown)
                self._split(unknown)

    def _split(self, total: Unknown) -> None:
        """A sum of sums is their sum, and a factor that every row shares comes outside."""
        group = total.group
        operand = bare(group.aggregate.operand) if group and total.part == "value" else None
        if not group or not isinstance(operand, ex.Op):
            return
        if operand.operator in ("+", "-", "negative"):
            *first, last = (group.of(each).total("value") for each in operand.operands)
            self.facts.append(
                total.term == sum(first) + (last if operand.operator == "+" else -last)
            )
        elif operand.operator in ("*", "/") and (parts := self._factors(total, operand)):
            factor, rest = parts
            if free_variables(factor).isdisjoint(group.aggregate.variables):
                fixed, others = self.rows.encoder.outcome(factor, group.keys).value, group.of(rest)
                scale = fixed if operand.operator == "*" else 1 / fixed
                usable = t.TRUE if operand.operator == "*" else t.no(t.equal(fixed, t.number(0)))
                self.facts.append(t.implies(usable, total.term == scale * others.total("value")))
                return
            sample = self._row(total)
            shared = group.of(factor).member(sample).value
            inner = self.rows.made[t.identities([group.of(rest).total("value")])[0]]
            scale = shared if operand.operator == "*" else 1 / shared
            row = self._combine([(t.number(1), total), (-scale, inner)])
            self.facts.append(t.implies(group.member(row).counted, group.member(sample).counted))

    def _factors(self, total: Unknown, product: ex.Op) -> tuple[ex.Expr, ex.Expr] | None:
        """The factor that could be the same at every row, then the other."""
        assert total.group
        aggregate, fingerprint = total.group.aggregate, self.rows.world.fingerprint
        matched = {fingerprint(match.inner) for match in aggregate.matches}

        def varies(part: ex.Expr) -> bool:
            keys = (key for n in descendants(part) for key in getattr(n, "keys", ()))
            own = (k for k in (part, *keys) if isinstance(k, ex.Key))
            return any(
                k.variable in aggregate.variables and fingerprint(k) not in matched for k in own
            )

        left, right = product.operands
        if not varies(right):
            return right, left
        return (left, right) if product.operator == "*" and not varies(left) else None

    def _relate(self, totals: list[Unknown]) -> None:
        one, pairs = t.number(1), combinations(totals, 2)
        alike = [(a, b) for a, b in pairs if {*a.keys} == {*b.keys} or a.free == b.free]
        alike.sort(key=lambda pair: -self._likeness(*pair))
        for first, second in alike[:_MOST_PAIRS]:
            self._combine([(one, first), (-one, second)])
        if len(totals) <= _MOST_FOR_TRIPLES:
            for whole, first, second in permutations(totals, 3):
                shapes = {frozenset(each.keys) for each in (whole, first, second)}
                if len(shapes) == 1 and totals.index(first) < totals.index(second):
                    self._combine([(one, whole), (-one, first), (-one, second)])

    def _likeness(self, first: Unknown, second: Unknown) -> int:
        assert first.group and second.group
        ours, theirs, mark = first.group, second.group, self.rows.world.fingerprint
        alike = (
            mark(getattr(ours.aggregate, part)) == mark(getattr(theirs.aggregate, part))
            for part in ("operand", "where", "rows")
        )
        return sum(alike) + 2 * (t.identities(ours.arguments) == t.identities(theirs.arguments))

    def _apply_to_samples(self) -> None:
        """What holds of every row holds of each row that has been named."""
        samples = [(self.home, None), *self._samples]
        for unknown in [each for each in self.rows.made.values() if each.kind != "total"]:
            for index, (row, source) in enumerate(samples):
                fits = {*unknown.keys} == {*row} or (not index and {*unknown.keys} <= {*row})
                if not fits or (unknown, index) in self._tried or not _bears(unknown, source):
                    continue
                if len(self._tried) > _MOST_INSTANCES:
                    return
                self.budget.spend()
                self._tried.add((unknown, index))
                if unknown.kind == "some":
                    self.facts.append(t.implies(unknown.at(row), unknown.term))
                elif unknown.group:
                    value, best = unknown.at(row), unknown.term
                    inside = value <= best if unknown.part == "highest" else value >= best
                    self.facts.append(t.implies(unknown.group.member(row).counted, inside))


def _bears(unknown: Unknown, source: Unknown | None) -> bool:
    """A row that was named for its fault tells nothing about values."""
    return not (source and source.part in t.LABELS) or unknown.part in (*t.LABELS, "", "rows")
