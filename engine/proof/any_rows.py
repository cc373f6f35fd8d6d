"""Aggregates over any number of rows, each an unknown function of its keys.

Every aggregate is made of three kinds of unknown: whether some row has a quality, a total, and
an extreme. `engine.proof.lemmas` says what is known of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import z3

from engine.model import expressions as ex
from engine.model.walk import captured_variables
from engine.proof import terms as t
from engine.proof.encoder import Encoder
from engine.proof.members import Member, combined, member, outer_values
from engine.proof.terms import Keys, Outcome, Term


@dataclass(eq=False)
class Unknown:
    """`at` gives what a row, by its keys' names, contributes. `fixed` are keys that must match."""

    kind: str
    term: Term
    keys: tuple[str, ...]
    at: Callable[[Keys], Term]
    fixed: Keys = field(default_factory=dict)
    group: AnyGroup | None = None
    part: str = ""

    @property
    def free(self) -> set[str]:
        return {*self.keys} - self.fixed.keys()


class AnyRows:
    def __init__(self, encoder: Encoder) -> None:
        self.encoder, self.world = encoder, encoder.world
        self.made: dict[int, Unknown] = {}

    def outcome(self, aggregate: ex.Aggregate, keys: Keys) -> Outcome:
        group = AnyGroup(self, aggregate, keys)
        found = combined(self.encoder, aggregate, keys, group)
        rows = self.world.fingerprint(self.origin(aggregate.rows))
        unlisted = (
            t.failing(label, t.applied(f"{label} {rows}", [*group.fixed.values()], z3.BoolSort()))
            for label in sorted(self.encoder.labels(aggregate.rows))
        )
        return t.after(
            [*outer_values(self.encoder, aggregate, keys), *unlisted, found], found.value
        )

    def keep(self, unknown: Unknown) -> Term:
        return self.made.setdefault(t.identities([unknown.term])[0], unknown).term

    def origin(self, rows: ex.Rows) -> ex.Rows:
        while isinstance(rows, ex.RuleRows) and (own := self.world.rules[rows.name].rows):
            rows = own
        return rows

    def has(self, rows: ex.Rows, row: Sequence[Term], spanned: bool = False) -> Term:
        """Whether a row is in a set. If `spanned`, every period is."""
        schema, unknowns = self.world.schema, self.encoder.unknowns
        match rows := self.origin(rows):
            case ex.TableRows():
                return unknowns.has_row(rows.table, row)
            case ex.UnionRows():
                return t.any_of(*(self.has(part, row) for part in rows.parts))
            case ex.SplitRows(position=at) if rows.coarse.seconds:
                whole = self.encoder.calendar.apply(
                    "floor", [row[at], t.number(rows.coarse.seconds)]
                )
                return self.has(rows.source, [*row[:at], whole, *row[at + 1 :]])
            case ex.JoinedRows() if pair := _halves(rows, row):
                return t.all_of(self.has(rows.left, pair[0]), self.has(rows.right, pair[1]))
            case ex.EveryRow():
                tests = []
                for key, value in zip(rows.keys, row, strict=True):
                    kind = schema.keys[key].type
                    if table := schema.list_of(kind):
                        tests.append(unknowns.has_row(table, [value]))
                    elif not (kind.choices or (kind.period and spanned)):
                        tests.append(t.applied(f"known {key}", [value], z3.BoolSort()))
                return t.all_of(*tests)
        term = t.applied(f"among {self.world.fingerprint(rows)}", row, z3.BoolSort())
        if not isinstance(rows, ex.ProjectedRows):
            return term
        source = dict(zip(rows.variables, rows.source.keys, strict=True))
        pairs = zip(rows.values, row, strict=True)
        fixed = {source[e.variable]: value for e, value in pairs if isinstance(e, ex.Key)}
        leads = partial(self._leads_to, rows, row)
        return self.keep(Unknown("some", term, rows.source.keys, leads, fixed))

    def _leads_to(self, rows: ex.ProjectedRows, wanted: Sequence[Term], row: Keys) -> Term:
        source = [row[key] for key in rows.source.keys]
        keys = dict(zip(rows.variables, source, strict=True))
        found = [self.encoder.outcome(value, keys) for value in rows.values]
        same = t.same_keys((each.value for each in found), wanted)
        return t.all_of(self.has(rows.source, source), *(each.sound for each in found), same)


def _halves(rows: ex.JoinedRows, row: Sequence[Term]) -> tuple[list[Term], list[Term]] | None:
    """The two rows that were joined, if the joined row tells all their keys."""
    width, known = len(rows.left.keys), dict(zip(rows.picks, row, strict=True))
    for left, right in rows.on:
        if (left in known) == (width + right in known):
            return None
        known[left] = known[width + right] = known.get(left, known.get(width + right))
    if len(known) < width + len(rows.right.keys):
        return None
    whole = [known[at] for at in sorted(known)]
    return whole[:width], whole[width:]


class AnyGroup:
    def __init__(self, rows: AnyRows, aggregate: ex.Aggregate, keys: Keys) -> None:
        self.rows, self.aggregate, self.keys = rows, aggregate, keys
        outer = [each.value for each in outer_values(rows.encoder, aggregate, keys)]
        self.arguments = outer + [keys[name] for name in sorted(captured_variables(aggregate))]
        names = dict(zip(aggregate.variables, aggregate.rows.keys, strict=True))
        self.fixed = {
            names[match.inner.variable]: value
            for match, value in zip(aggregate.matches, outer, strict=False)
            if match.key and isinstance(match.inner, ex.Key) and match.inner.variable in names
        }
        self._members: dict[object, tuple[list[Term], Member]] = {}

    def member(self, row: Keys) -> Member:
        aggregate = self.aggregate
        values = [row[key] for key in aggregate.rows.keys]
        if (identity := t.identities(values)) not in self._members:
            timed = any(match.key and match.inner.type.period for match in aggregate.matches)
            spanned = timed and isinstance(aggregate.rows, ex.EveryRow)
            listed = self.rows.has(aggregate.rows, values, spanned)
            found = member(self.rows.encoder, aggregate, self.keys, values, listed)
            self._members[identity] = values, found
        return self._members[identity][1]

    def of(self, operand: ex.Expr) -> AnyGroup:
        """The same rows, with another value at each."""
        return AnyGroup(self.rows, replace(self.aggregate, operand=operand), self.keys)

    def some(self, quality: str) -> Term:
        return self._unknown("some", quality, z3.BoolSort(), lambda r: self.member(r).has(quality))

    def total(self, part: str) -> Term:
        sort = z3.IntSort() if part == "count" else z3.RealSort()
        total = self._unknown("total", part, sort, lambda row: self.member(row).amount(part))
        if part == "count":
            self.rows.encoder.facts += [total >= 0, t.equal(total > 0, self.some("rows"))]
        return total

    def extreme(self, highest: bool) -> Term:
        self.some("rows")
        part = "highest" if highest else "lowest"
        return self._unknown("extreme", part, z3.RealSort(), lambda row: self.member(row).value)

    def _unknown(self, kind: str, part: str, sort: Term, at: Callable[[Keys], Term]) -> Term:
        whole, window = self.aggregate, self.aggregate.window
        shape = (
            whole.rows if isinstance(whole.rows, ex.EveryRow) else self.rows.origin(whole.rows),
            isinstance(whole.rows, ex.EveryRow),
            t.WATCHED in self.rows.encoder.labels(whole),
            whole.variables,
            tuple((match.inner, match.key) for match in whole.matches),
            window and (window.inner, window.strict, window.reach),
            whole.where,
            tuple(sorted(captured_variables(whole))),
            None if part in ("rows", "count") else (whole.operand, whole.weight),
        )
        term = t.applied(
            f"{part} {self.rows.world.fingerprint.number(shape)}", self.arguments, sort
        )
        term = z3.ToReal(term) if part == "count" else term
        return self.rows.keep(Unknown(kind, term, whole.rows.keys, at, self.fixed, self, part))
