"""Converts a raw column to exact stored values.

SQL converts names and ordinary numbers. All else is read in Python, once for each distinct text.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from engine.data.cells import read_value, starting_period
from engine.data.conventions import date_order, decimal_mark
from engine.data.counts import UNREAD, counted_sql
from engine.data.feeds import DateOrder, Timing
from engine.data.flaws import refusal
from engine.data.numbers import NumberReader
from engine.data.raw import traits_of
from engine.data.source import BLANKS, Source
from engine.data.stamps import StampReader, refuse_other_kinds
from engine.data.unreadable import JOINT, report_unreadable
from engine.model.periods import CALENDAR_RANGES, Period
from engine.model.rounding import round_to
from engine.model.times import UnreadableError
from engine.model.types import Type, Value
from engine.model.units import ENERGY, POWER, Unit
from engine.plan.nodes import Storage

_INSTANTS = "TIMESTAMP WITH TIME ZONE"
_Found = dict[str, tuple[Value, int]]


def storage_of(kind: Type) -> Storage:
    return "text" if kind.textual else "boolean" if kind.kind == "yes/no" else "integer"


def sql_type(storage: Storage, size: int = 0) -> str:
    return {"text": "VARCHAR", "boolean": "BOOLEAN"}.get(storage) or (
        "BIGINT" if size < 2**63 else "HUGEINT"
    )


@dataclass
class Column:
    """`value` is SQL for the stored value, given `joins`. A number's `state` says how it went.

    `steps` are words for what was done to the file's figures.
    """

    name: str
    type: Type
    value: str
    quantum: Fraction = Fraction(1)
    state: str | None = None
    joins: list[str] = field(default_factory=list)
    places: int = 0
    rounded: int = 0
    steps: tuple[str, ...] = ()


class Converter:
    """Once the period is converted, `seconds` is the length of a row's interval, if it has one."""

    def __init__(self, source: Source) -> None:
        self.source, self.feed, self.calendar = source, source.feed, source.schema.calendar
        self.table = source.schema.tables[source.table]
        kinds = source.schema.columns(source.table)
        self.kinds = {name: kind for name, kind in kinds.items() if name in self.feed.fields}
        self.period = source.schema.period_among(self.table.keys)
        self.seconds = self.feed.timing.seconds or (self.period.seconds if self.period else 0)
        self.numbers = [n for n, k in self.kinds.items() if k.kind == "number" and not k.key]

    def column(self, name: str) -> Column:
        """Anything but an amount."""
        kind = self.kinds[name]
        cell, _ = self.source.cell(self.feed.fields[name])
        if kind.kind in ("text", "entity"):
            return Column(name, kind, self.source.name(name))
        keyed = bool(self.period and name == self.period.name)
        if kind.kind == "time" or (keyed and (self.seconds or self.feed.timing.parts)):
            return self._time(name, self.feed.timing if keyed else Timing(), keyed)
        text = f"{cell}::VARCHAR"
        order = self._order if kind.kind == "date" else None
        found = self._read(name, text, lambda each: read_value(each, kind, self.calendar, order))
        return self._translated(Column(name, kind, "NULL"), text, found)

    def number(self, name: str, thorough: bool) -> Column:
        """Unless `thorough`, a number that SQL cannot read is left with the state `UNREAD`."""
        kind, spec, traits = self.kinds[name], self.feed.fields[name], traits_of(self.feed.raw)
        unit, (cell, raw_type) = spec.unit or kind.unit, self.source.cell(spec)
        scale = unit.scale * self._conversion(name, unit) * spec.factor
        places = _places(self.table.inputs[name].places, abs(scale) / kind.unit.scale)
        doubted = thorough or traits.commas_likely or self.feed.style.decimal
        mark = self._decimal if doubted and spec.position is not None else (".", "")
        commas = mark[0] == "," and raw_type == "VARCHAR"
        swapped = f"translate({cell}, ',.', '.,')" if commas and not traits.typed else cell
        value, state = counted_sql(swapped, raw_type, places)
        value = f"-({value})" if scale < 0 else value
        column = Column(name, kind, value, abs(scale) / 10**places, state, places=places)
        if (unit.scale, unit.dimension) != (kind.unit.scale, kind.unit.dimension):
            column.steps += (f"converted from {unit.name}",)
        if spec.factor != 1:
            column.steps += (f"multiplied by {float(spec.factor):.15g}",)
        if not thorough:
            return column
        reader = NumberReader(unit, self.source.schema.units, "," if commas else ".", mark[1])
        text = f"CASE WHEN {state} = {UNREAD} THEN {cell}::VARCHAR END"
        found = self._read(name, text, lambda each: reader(each) / unit.scale * scale)
        return self._translated(column, f"{cell}::VARCHAR", found)

    def _conversion(self, name: str, unit: Unit) -> Fraction:
        """Power over an interval is energy, and the other way round."""
        wanted, header = self.kinds[name].unit, self.source.header(name)
        if unit.dimension == wanted.dimension:
            return Fraction(1)
        message = (
            f"column `{header}` is in {unit.name}, but `{name}` is {self.kinds[name].describe()}"
        )
        if {unit.dimension, wanted.dimension} != {POWER, ENERGY}:
            raise refusal(self.source.place, message, column=header)
        if not self.seconds:
            help = "one becomes the other only where each row is an interval of fixed length"
            raise refusal(self.source.place, message, help, header)
        hours = Fraction(self.seconds, 3600)
        return hours if unit.dimension == POWER else 1 / hours

    @cached_property
    def _decimal(self) -> tuple[str, str]:
        return decimal_mark(self.source, self.numbers)

    @cached_property
    def _order(self) -> DateOrder | None:
        dated = [name for name, kind in self.kinds.items() if kind.kind in ("time", "date")]
        written = [n for n in dated if self.source.cell(self.feed.fields[n])[1] == "VARCHAR"]
        return date_order(self.source, {name: self._stamp_text(name) for name in written})

    def _stamp_text(self, name: str) -> str:
        text = f"{self.source.cell(self.feed.fields[name])[0]}::VARCHAR"
        if not (self.period and name == self.period.name):
            return text
        for position in self.feed.timing.parts.values():
            part = self.source.name_text(f"c{position}", self.source.types[f"c{position}"])
            text += f" || chr({ord(JOINT)}) || coalesce({part}, '')"
        return text

    def _time(self, name: str, timing: Timing, keyed: bool) -> Column:
        kind, spec = self.kinds[name], self.feed.fields[name]
        cell, raw_type = self.source.cell(spec)
        if raw_type == _INSTANTS and not timing.parts:
            return self._instants(name, cell, self.seconds * timing.ends, keyed)
        zone = spec.zone or self.feed.style.zone or self.calendar.zone
        length = (timing.seconds or 0) if "end" in timing.parts else self.seconds
        reader = StampReader(zone, self._order, timing, length, self.feed.setting)

        def read(text: str) -> Value:
            stamp, *rest = (part.strip(BLANKS) for part in text.split(JOINT, len(timing.parts)))
            parts = dict(zip(timing.parts, rest, strict=False))
            if keyed:
                refuse_other_kinds(stamp, parts, timing)
            time = reader(stamp, parts)
            if keyed:
                self.seconds = reader.seconds
            return starting_period(time, self._grid() if keyed else kind.period, self.calendar)

        text = self._stamp_text(name)
        found = self._read(name, text, read)
        times = [Fraction(time) for time, _ in found.values()]
        whole = all(time.denominator == 1 for time in times)
        if keyed:
            self._doubt_length(name, [int(time) for time in times])
        column = Column(name, kind, "NULL", Fraction(1, 1 if whole else 10**6))
        return self._translated(column, text, found)

    def _grid(self) -> Period | None:
        if self.period and self.seconds == self.period.seconds:
            return self.period
        if 3600 % self.seconds:
            raise UnreadableError("lasts a length of time that does not go evenly into an hour")
        return Period(f"{self.seconds / 60:g} min", self.seconds)

    def _instants(self, name: str, cell: str, shift: int, keyed: bool) -> Column:
        first, last = CALENDAR_RANGES["day"]
        count = f"CASE WHEN isfinite({cell}) THEN epoch_us({cell}) WHEN {cell} NOTNULL THEN -1 END"
        bad, unit, times = {}, 10**6, []
        for micros, _, _ in self.source.distinct(count):
            time = Fraction(int(micros), 10**6) - shift
            unit = unit if time.denominator == 1 else 1
            try:
                if int(micros) == -1 or not first <= time < last:
                    raise UnreadableError("is outside the years 1900 to 2199")
                starting_period(time, self._grid() if keyed else None, self.calendar)
                times.append(int(time))
            except UnreadableError as reason:
                bad[str(micros)] = reason
        if keyed:
            self._doubt_length(name, times)
        value = f"(epoch_us({cell}) - {shift * 10**6}) // {unit}"
        if bad:
            wrong = report_unreadable(self.source, name, f"({count})::VARCHAR", bad, cell)
            value = f"CASE WHEN NOT {wrong} THEN {value} END"
        return Column(name, self.kinds[name], value, Fraction(unit, 10**6))

    def _doubt_length(self, name: str, times: list[int]) -> None:
        """An hour's energy would otherwise pass for that of its first few minutes."""
        step = math.gcd(*(time - times[0] for time in times))
        if self.table.may_be_absent or len(times) < 4 or not self.seconds < step <= 3600:
            return
        message = (
            f"the rows are {step // 60} minutes apart, but each is read as {self.seconds / 60:g} "
            f'minutes. If they are longer, map them with `time.length = "{step // 60} min"`'
        )
        self.source.report("length", "warning", 1, message, column=self.source.header(name))

    def _read(self, name: str, text: str, read: Callable[[str], Value]) -> _Found:
        found, bad = {}, {}
        for written, _, rows in self.source.distinct(text):
            try:
                if written.partition(JOINT)[0].strip(BLANKS):
                    found[written] = read(written.strip(BLANKS + "\0")), rows
            except UnreadableError as reason:
                bad[written] = reason
        if bad:
            report_unreadable(self.source, name, text, bad)
        return found

    def _translated(self, column: Column, text: str, found: _Found) -> Column:
        storage, size, database = storage_of(column.type), 0, self.source.database
        pairs: list[tuple[str, Value]] = []
        for written, (value, rows) in found.items():
            if storage == "integer" and not (isinstance(value, int) and column.quantum == 1):
                held = round_to(Fraction(value), column.quantum)
                column.rounded += rows * (held != value)
                value = int(held / column.quantum)
                size = max(size, abs(value))
            pairs.append((written, value))
        if size >= 10**37:
            message = f"column `{self.source.header(column.name)}` has a number too large to hold"
            raise refusal(self.source.place, message)
        types = {"text": "VARCHAR", "value": sql_type(storage, size)}
        table = database.create(database.scratch_name("read"), types, pairs)
        column.joins.append(f"LEFT JOIN {table} ON {text} = {table}.text")
        column.value = f"coalesce({column.value}, {table}.value)"
        return column


def _places(declared: int, ratio: Fraction) -> int:
    """To how many places a number is read, in the file's unit.

    kWh is held just as it would be if written in MWh. MW becomes MWh with nothing cut off.
    """
    shift = math.ceil(round(math.log10(ratio), 9))
    return min(18, max(0, declared + (shift if ratio == Fraction(10) ** shift else max(shift, 0))))
