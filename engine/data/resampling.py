"""Brings rows of one length of interval to the period of their table, exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from engine.data.amounts import accrues
from engine.data.database import quoted, stored_column
from engine.data.feeds import Combine
from engine.data.flaws import counted, refusal
from engine.data.source import Source
from engine.data.staging import Staged
from engine.model.periods import Period
from engine.model.units import ENERGY, POWER
from engine.model.writing import key_text


@dataclass(frozen=True)
class Holes:
    """SQL for the keys of the periods that were left out of a table as incomplete."""

    table: str
    relation: str


def resample(source: Source, staged: Staged, quiet: bool) -> tuple[Staged, Holes | None]:
    """If `quiet`, rows were lost to errors already, and incomplete periods are no news."""
    period = source.schema.period_among(source.schema.tables[source.table].keys)
    spot = any(field.measured_at for field in source.feed.fields.values())
    if not period or (staged.seconds == period.seconds and not spot):
        return staged, None
    return _Resampler(source, staged, period).run(quiet)


class _Resampler:
    """Each row is cut into slots that go evenly into both lengths, and the slots are gathered."""

    def __init__(self, source: Source, staged: Staged, period: Period) -> None:
        self.source, self.staged, self.period = source, staged, period
        self.database, self.time = source.database, stored_column(period.name)
        self.keys = source.schema.tables[source.table].keys
        self.names = [stored_column(key) for key in self.keys if key != period.name]
        self.values = [name for name in staged.columns if name not in self.keys]
        self.slot = math.gcd(staged.seconds, period.seconds or 3600)
        self.slots_in_row = staged.seconds // self.slot

    def run(self, quiet: bool) -> tuple[Staged, Holes | None]:
        bridge, common = self._bridge()
        columns, gathered, whole = dict(self.staged.columns), [], ['count(*) = min("#slots")']
        mixed = ["false"]
        for name in self.values:
            cell, spot = stored_column(name), self.source.feed.fields[name].measured_at
            value, divisor = self._gathering(name, common)
            quantum = columns[name].quantum / divisor / (2 if spot else 1)
            steps = (*self._steps(name), *columns[name].steps)
            columns[name] = replace(columns[name], quantum=quantum, steps=steps)
            gathered.append(f"{value} AS {cell}")
            whole.append(f"count({cell}) IN ({'' if spot else '0, '}count(*))")
            mixed += [f"min({cell}) <> max({cell})"] * (self._method(name) == "same")
        table = quoted(self.database.fresh_name("staged"))
        kept = ['min("#row") AS "#row"', *self.names, f'"#period" AS {self.time}', *gathered]
        self.database.query(
            f"CREATE TABLE {table} AS SELECT {', '.join(kept)}, "
            f'{" AND ".join(whole)} AS "#whole", {" OR ".join(mixed)} AS "#mixed" '
            f'FROM {self._both_ends()} JOIN {bridge} ON {self.time} = "#start" '
            f"GROUP BY {', '.join([*self.names, quoted('#period')])}"
        )
        self._report(table, '"#mixed"', "conflict")
        holes = None if quiet else self._report(table, 'NOT "#whole"', "incomplete")
        self.database.query(f'DELETE FROM {table} WHERE NOT "#whole"')
        for flag in ('"#whole"', '"#mixed"'):
            self.database.query(f"ALTER TABLE {table} DROP COLUMN {flag}")
        self.database.query(f"DROP TABLE {self.staged.table}")
        return Staged(table, columns), holes

    def _bridge(self) -> tuple[str, int]:
        """For each start, the periods of its slots and how many slots those have; and their lcm."""
        calendar, rows = self.source.schema.calendar, []
        for (start,) in self.database.query(
            f"SELECT DISTINCT {self.time} FROM {self.staged.table}"
        ):
            for time in range(start, start + self.staged.seconds, self.slot):
                key = calendar.key_at(self.period, time)
                first, last = calendar.span(self.period, key)
                rows.append((start, key, (last - first) // self.slot))
        types = dict.fromkeys(["#start", "#period", "#slots"], "BIGINT")
        table = self.database.create(self.database.scratch_name("slots"), types, rows)
        return table, math.lcm(*{slots for _, _, slots in rows})

    def _both_ends(self) -> str:
        """A reading at one instant is added to the reading at the other end of its interval."""
        sums, order = [], f"ORDER BY {self.time}"
        window = f"OVER (PARTITION BY {', '.join(self.names) or 'true'} {order})"
        for name in self.values:
            if side := self.source.feed.fields[name].measured_at:
                look, sign = ("lead", "+") if side == "start" else ("lag", "-")
                cell = stored_column(name)
                beside = f"{look}({self.time}) {window} = {self.time} {sign} {self.staged.seconds}"
                both = f"{cell}::HUGEINT + {look}({cell}) {window}"
                sums.append(f"CASE WHEN {beside} THEN {both} END AS {cell}")
        table = self.staged.table
        return f"(SELECT * REPLACE ({', '.join(sums)}) FROM {table})" if sums else table

    def _method(self, name: str) -> Combine:
        field, kind = self.source.feed.fields[name], self.staged.columns[name].type
        # Mean power over a period is its energy, so either word gives the same.
        if field.combine in ("sum", "average") and self._converted(name):
            return "sum" if kind.unit.dimension == ENERGY else "average"
        if field.combine:
            return field.combine
        if kind.kind != "number" or kind.key or self.staged.seconds == self.period.seconds:
            return "same"
        adds_up = accrues(kind)
        if adds_up and self.slots_in_row == 1:
            return "sum"
        line = f'columns.{name}.combine = "{"sum" if adds_up else "average"}"'
        raise refusal(
            self.source.place,
            f"each row is {self.staged.seconds / 60:g} minutes, but `{name}` is wanted for each "
            f"`{self.period.name}`, and nothing says how to get from one to the other",
            f"to {'share it out evenly' if adds_up else 'take the mean over time'}, write `{line}` "
            "in a mapping",
            self.source.header(name),
        )

    def _converted(self, name: str) -> bool:
        """Whether the file has power for energy, or energy for power."""
        unit, wanted = self.source.feed.fields[name].unit, self.staged.columns[name].type.unit
        return bool(unit and {unit.dimension, wanted.dimension} == {POWER, ENERGY})

    def _steps(self, name: str) -> list[str]:
        length, way = f"{self.staged.seconds / 60:g}-minute", self._method(name)
        spot = self.source.feed.fields[name].measured_at
        steps = ["mean of the readings at both ends of a row"] * bool(spot)
        if self.staged.seconds == self.period.seconds:
            return steps
        if self.slot == self.period.seconds:
            return [f"part of a {length} row", *steps]
        written = self.source.feed.fields[name].combine or way
        return [f"first of the {length} rows combined by {written}", *steps]

    def _gathering(self, name: str, common: int) -> tuple[str, int]:
        """SQL for a period's value, and by how much that makes the quantum finer."""
        cell = stored_column(name)
        match self._method(name):
            case "sum":
                return f"sum({cell})", self.slots_in_row
            case "average":
                return f'sum({cell}) * ({common} // min("#slots"))', common
            case "first":
                chosen = f'arg_min({cell}, "#start")'
            case "last":
                chosen = f'arg_max({cell}, "#start")'
            case "max":
                chosen = f"max({cell})"
            case _:
                chosen = f"min({cell})"
        if self._converted(name) and accrues(self.staged.columns[name].type):
            # The cell is the energy of one row, but its power holds for the whole period.
            return f'{chosen}::HUGEINT * min("#slots")', self.slots_in_row
        return chosen, 1

    def _report(self, table: str, test: str, kind: str) -> Holes | None:
        source, keys = self.source, ", ".join(map(stored_column, self.keys))
        found = self.database.query(
            f'SELECT count(*) OVER (), "#row", {keys} FROM {table} WHERE {test} '
            f"ORDER BY 2, {keys} LIMIT {source.flaws.limit}"
        )
        if not found:
            return None
        dropped = kind == "incomplete" and source.feed.drops_incomplete
        if kind == "conflict":
            words = "has parts with different values"
            help = 'say which to take: `combine = "first"`, `"last"`, `"min"` or `"max"`'
        else:
            words = "is incomplete: a row or a value for part of it is missing"
            help = "add what is missing, or " + source.feed.setting('incomplete = "leave out"')
        cases = [
            source.at(
                row, f"{key_text(source.schema, self.keys, key)} {words}", None if dropped else help
            )
            for _, row, *key in found
        ]
        count = found[0][0]
        summary = f"{counted(count, 'period')} of `{source.table}` "
        summary += "left out as incomplete" if dropped else kind.replace("conflict", "in conflict")
        source.report(kind, "warning" if dropped else "error", count, summary, cases)
        if not dropped:
            return None
        holes = quoted(self.database.fresh_name("holes"))
        self.database.query(f"CREATE TABLE {holes} AS SELECT {keys} FROM {table} WHERE {test}")
        return Holes(source.table, holes)
