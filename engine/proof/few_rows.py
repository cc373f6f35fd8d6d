"""Aggregates over tables of a few rows. This finds witnesses, and can prove nothing."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product

from engine.model import expressions as ex
from engine.model.periods import SECONDS_PER_DAY, Period
from engine.model.types import Type
from engine.proof import terms as t
from engine.proof.budget import Budget
from engine.proof.encoder import Encoder
from engine.proof.members import Member, combined, member
from engine.proof.terms import Keys, Outcome, Term

Row = tuple[Term, tuple[Term, ...]]

_MOST_PERIODS = 31


@dataclass
class _Members:
    members: list[Member]

    def some(self, quality: str) -> Term:
        return t.any_of(*(each.has(quality) for each in self.members))

    def total(self, part: str) -> Term:
        return sum((each.amount(part) for each in self.members), t.number(0))

    def extreme(self, highest: bool) -> Term:
        best, found = t.number(0), t.FALSE
        for each in self.members:
            better = each.value > best if highest else each.value < best
            best = t.choose(t.all_of(each.counted, t.implies(found, better)), each.value, best)
            found = t.any_of(found, each.counted)
        return best


class FewRows:
    """Each table that is listed has at most `size` rows. A row is a test and its keys.

    With a `size` of zero, only the tables that have no period have a row.
    """

    def __init__(self, encoder: Encoder, size: int, budget: Budget) -> None:
        self.encoder, self.size, self.budget = encoder, size, budget
        self.schema = encoder.world.schema
        self.slots: dict[str, list[Row]] = {}
        self._rows: dict[object, list[Row]] = {}

    def outcome(self, aggregate: ex.Aggregate, keys: Keys) -> Outcome:
        self.budget.spend()
        if isinstance(aggregate.rows, ex.EveryRow):
            rows = self._every(aggregate.rows, aggregate, keys)
        else:
            rows = self.rows(aggregate.rows)
        members = [member(self.encoder, aggregate, keys, row, listed) for listed, row in rows]
        return combined(self.encoder, aggregate, keys, _Members(members))

    def close(self) -> None:
        """A listed table has no rows but those in its slots."""
        for table, keys, present in list(self.encoder.unknowns.rows.values()):
            if table in self.slots:
                places = (t.all_of(used, t.same_keys(keys, at)) for used, at in self.slots[table])
                self.encoder.facts.append(t.implies(present, t.any_of(*places)))

    def rows(self, rows: ex.Rows) -> list[Row]:
        identity = self.encoder.world.fingerprint(rows)
        if identity not in self._rows:
            self._rows[identity] = self._listed(rows)
        return self._rows[identity]

    def _listed(self, rows: ex.Rows) -> list[Row]:
        match rows:
            case ex.TableRows():
                return self._table(rows.table)
            case ex.RuleRows():
                own = self.encoder.world.rules[rows.name].rows
                return self.rows(own) if own else []
            case ex.UnionRows():
                return _distinct([row for part in rows.parts for row in self.rows(part)])
            case ex.ProjectedRows():
                return _distinct([self._projected(rows, row) for row in self.rows(rows.source)])
            case ex.JoinedRows():
                pairs = product(self.rows(rows.left), self.rows(rows.right))
                return _distinct([_joined(rows, left, right) for left, right in pairs])
            case ex.SplitRows(position=at):
                return [
                    (t.all_of(listed, inside), (*row[:at], fine, *row[at + 1 :]))
                    for listed, row in self.rows(rows.source)
                    for inside, (fine,) in self._inside(row[at], rows.coarse, rows.fine)
                ]
        return self._every(rows, None, {})

    def _table(self, name: str) -> list[Row]:
        if name not in self.slots:
            unknowns, keys = self.encoder.unknowns, self.schema.tables[name].keys
            kinds = [self.schema.keys[key].type for key in keys]
            count = self.size or int(not self.schema.period_among(keys)) if keys else 1
            rows = [tuple(map(unknowns.fresh, kinds)) for _ in range(count)]
            self.slots[name] = [(unknowns.has_row(name, row), row) for row in rows]
            for (_, one), (used, other) in combinations(self.slots[name], 2):
                self.encoder.facts.append(t.implies(used, t.no(t.same_keys(one, other))))
        return self.slots[name]

    def _projected(self, rows: ex.ProjectedRows, source: Row) -> Row:
        keys = dict(zip(rows.variables, source[1], strict=True))
        found = [self.encoder.outcome(value, keys) for value in rows.values]
        broken = (each.fault(t.INCOMPLETE, t.WATCHED, t.ERROR) for each in found)
        self.encoder.facts.append(t.implies(source[0], t.no(t.any_of(*broken))))
        return t.all_of(source[0], *(f.sound for f in found)), tuple(f.value for f in found)

    def _every(self, rows: ex.Rows, aggregate: ex.Aggregate | None, keys: Keys) -> list[Row]:
        matches = {m.key: m for m in aggregate.matches if m.key} if aggregate else {}
        columns = []
        for key in rows.keys:
            kind, match = self.schema.keys[key].type, matches.get(key)
            wanted = self.encoder.outcome(match.outer, keys).value if match else None
            if match and kind.period and match.inner.type.period:
                columns.append(self._inside(wanted, match.inner.type.period, kind.period))
            elif table := self.schema.list_of(kind):
                columns.append(self._table(table))
            else:
                columns.append([(t.TRUE, (wanted,))] if match else self._any(kind))
        joined = product(*columns)
        return [(t.all_of(*(c[0] for c in row)), tuple(c[1][0] for c in row)) for row in joined]

    def _any(self, kind: Type) -> list[Row]:
        unknowns = self.encoder.unknowns
        values = [unknowns.constant(each) for each in kind.choices]
        values = values or [unknowns.unknown(f"the {kind.key or kind.period}", (), kind)]
        return [(t.TRUE, (value,)) for value in values]

    def _inside(self, key: Term, coarse: Period, fine: Period) -> list[Row]:
        """Of very many periods only the first few are looked at; the replay counts them all."""
        calendar = self.encoder.calendar
        if coarse.fits_in(fine):
            return [(t.TRUE, (key,))]
        if fine.seconds:
            start = calendar.apply("at", [key, t.number(0)]) if coarse.dated else key
            count = (coarse.seconds or SECONDS_PER_DAY) // fine.seconds
            steps = range(count if count <= _MOST_PERIODS else self.size or 1)
            return [(t.TRUE, (start + step * fine.seconds,)) for step in steps]
        month = calendar.apply("month_number", [key])
        if fine.months:
            return [(t.TRUE, (calendar.apply("month_start", [month + i]),)) for i in range(12)]
        end = calendar.apply("month_start", [month + coarse.months])
        return [(key + day < end, (key + day,)) for day in range(_MOST_PERIODS)]


def _joined(rows: ex.JoinedRows, left: Row, right: Row) -> Row:
    agreeing = (t.equal(left[1][ours], right[1][theirs]) for ours, theirs in rows.on)
    keys = tuple((left[1] + right[1])[at] for at in rows.picks)
    return t.all_of(left[0], right[0], *agreeing), keys


def _distinct(rows: list[Row]) -> list[Row]:
    def add(kept: list[Row], row: Row) -> list[Row]:
        repeats = (t.all_of(listed, t.same_keys(keys, row[1])) for listed, keys in kept)
        return [*kept, (t.all_of(row[0], t.no(t.any_of(*repeats))), row[1])]

    return reduce(add, rows, [])
