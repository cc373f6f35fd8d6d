"""Binds one entry of a mapping to the headers of a file."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC
from fractions import Fraction

from engine.data.amounts import adds, fits, may_add
from engine.data.feeds import Feed, Field, Filter, Style, Timing
from engine.data.flaws import clipped
from engine.data.headers import Layout
from engine.data.raw import RawTable
from engine.data.titles import find_unit, matches, plain
from engine.mapping.document import Document, KeyPath
from engine.mapping.hints import says_end, says_utc, unit_in
from engine.mapping.model import Column, Entry, Preset, Settings, Time, seconds_in, zone_named
from engine.model.units import ENERGY, POWER, Unit
from grammar.problems import Problems, TariffError, did_you_mean, listing

_TIME_PARTS = ("clock", "end", "hour_ending", "hour_beginning", "interval", "repeated_hour")


def style_of(settings: Settings) -> Style:
    zone = zone_named(settings.timezone) if settings.timezone else None
    return Style(settings.decimal, settings.dates, zone, settings.blanks or ())


@dataclass
class Binder:
    """`path` is where the entry stands in the document."""

    layout: Layout
    document: Document
    path: KeyPath
    entry: Entry
    preset: Preset | None
    raw: RawTable
    headers: list[str]

    def __post_init__(self) -> None:
        self.matcher = self.layout.matcher(str(self.path[1]))
        self.aliases = self.preset.columns if self.preset else {}
        self.settings = self.entry.over(self.preset, self.document.mapping)

    def feeds(self) -> list[Feed]:
        """Columns with a `where` of their own come from different rows, so each is a feed."""
        problems, fields, own = Problems(), dict[str, Field](), dict[str, tuple[Filter, ...]]()
        timing, filters = Timing(), tuple[Filter, ...]()
        for name, column in self.entry.columns.items():
            with problems.gathering():
                fields[name], own[name] = self._field(name, column)
        with problems.gathering():
            timing = self._timing(fields)
        with problems.gathering():
            filters = self._filters(self.entry.where, ("where",))
            filters += self._filters(self.entry.where_not, ("where_not",), keep=False)
        problems.raise_if_any()
        whole = self._completed(fields, timing, filters, [f for fs in own.values() for f in fs])
        whole = replace(whole, add_across=self._added_across(whole.fields))
        keys = {name: f for name, f in whole.fields.items() if name in self.matcher.table.keys}
        groups = defaultdict[tuple[Filter, ...], dict[str, Field]](dict)
        for name, field in whole.fields.items():
            if name not in keys:
                groups[own.get(name, ())][name] = field
        return [
            replace(whole, fields=keys | group, filters=filters + extra)
            for extra, group in (groups or {(): {}}).items()
        ]

    def _completed(
        self,
        fields: dict[str, Field],
        timing: Timing,
        filters: tuple[Filter, ...],
        more: list[Filter],
    ) -> Feed:
        """With the columns that need no mapping, since they have the rulebook's names."""
        drops = self.settings.incomplete == "leave out", self.settings.unlisted == "leave out"
        feed = Feed(self.raw, fields, timing, style_of(self.settings), filters, *drops, mapped=True)
        feed = replace(feed, ignore=self.entry.ignore, same_across=self.entry.same_across)
        taken = {*(f.position for f in [*filters, *more]), *timing.parts.values()}
        taken = {i for i in taken if not self.matcher.title(self.headers[i])}
        taken |= {field.position for field in fields.values() if field.position is not None}
        taken |= {i for i, h in enumerate(self.headers) if matches(h.strip(), self.entry.ignore)}
        if self.preset:  # An operator's headers are its own, however like ours they look.
            taken = set(range(len(self.headers)))
            names = {plain(n) for a in self.aliases.values() if not a.unit for n in a.column or ()}
            feed = replace(feed, identifiers=tuple(h for h in self.headers if plain(h) in names))
        open_to = [*self.matcher.own, *self.matcher.table.givens]
        return self.matcher.complete(feed, self.headers, open_to, taken)

    def _added_across(self, fields: dict[str, Field]) -> tuple[str, ...]:
        """Names that are translated to one are added up too, where every amount says `sum`."""
        where, kinds, keys = ("add_across",), self.matcher.kinds, self.matcher.table.keys
        positions = [self._position((name,), where) for name in self.entry.add_across]
        amounts = {name: field for name, field in fields.items() if may_add(kinds[name])}
        for name, field in amounts.items() if positions else ():
            if not adds(kinds[name]) and field.combine not in ("sum", "same"):
                help = f'write `columns.{name}.combine = "sum"`, or `"same"` if it does not'
                raise self._error(where, f"nothing says whether `{name}` adds up", help)
        if positions and not amounts:
            message = "no column here adds up: prices, other rates and percentages do not"
            raise self._error(where, message, "pick the rows with `where`")
        if {field.combine for field in amounts.values()} == {"sum"}:
            merged = (f.position for name, f in fields.items() if name in keys and f.translate)
            positions += [
                i
                for i in merged
                if i is not None and not matches(self.headers[i].strip(), self.entry.same_across)
            ]
        return tuple(dict.fromkeys(self.headers[i].strip() for i in positions))

    def _error(self, where: KeyPath, message: str, help: str | None = None) -> TariffError:
        return self.document.error((*self.path, *where), message, help)

    def _position(self, names: tuple[str, ...], where: KeyPath) -> int:
        for name in names:
            spellings = (self.aliases[name].column or ()) if name in self.aliases else (name,)
            if (found := position_of(spellings, self.headers)) is None:
                continue
            if sum(header == self.headers[found] for header in self.headers) > 1:
                message = f"{self.raw.locate()} has two columns called `{self.headers[found]}`"
                raise self._error(where, message, "rename one")
            return found
        there = [clipped(header) for header in self.headers if header.strip()]
        help = did_you_mean(names[0], [*there, *self.aliases]) or f"it has {listing(there[:20])}"
        raise self._error(where, f"{self.raw.locate()} has no column {listing(names, 'or')}", help)

    def _own_position(self, name: str, where: KeyPath) -> int:
        """A column that is given only settings is found by its name."""
        titles = enumerate(map(self.matcher.title, self.headers))
        named = tuple(self.headers[i] for i, title in titles if title and title.name == name)
        return self._position(named if len(named) == 1 else (name,), where)

    def _filters(
        self, tests: dict[str, tuple[str, ...]], where: KeyPath, keep: bool = True
    ) -> tuple[Filter, ...]:
        return tuple(
            Filter(self._position((name,), (*where, name)), values, keep)
            for name, values in tests.items()
        )

    def _field(self, name: str, column: Column) -> tuple[Field, tuple[Filter, ...]]:
        where = ("columns", name)
        self._refuse_misuse(name, column, where)
        position, header = None, ""
        if column.value is None:
            names = column.column
            position = self._position(names, where) if names else self._own_position(name, where)
            header = self.headers[position]
            column = self._with_preset(column, header)
        zone = zone_named(column.timezone) if column.timezone else UTC if says_utc(header) else None
        field = Field(
            position,
            column.value,
            self._unit(name, column, header, where),
            Fraction(column.multiply_by),
            zone,
            {written.strip(): meant for written, meant in column.translate.items()},
            column.combine,
            column.measured_at,
        )
        self._refuse_sum(name, field, where)
        return field, self._filters(column.where, (*where, "where"))

    def _with_preset(self, column: Column, header: str) -> Column:
        named = [self.aliases[name] for name in column.column or () if name in self.aliases]
        plainly = [a for a in self.aliases.values() if not a.where and header in (a.column or ())]
        for alias in [*named, *plainly][:1]:
            said = alias.model_fields_set - column.model_fields_set - {"like"}
            settings = {name: getattr(alias, name) for name in said}
            column = column.model_copy(update=settings | {"where": alias.where | column.where})
        return column

    def _refuse_misuse(self, name: str, column: Column, where: KeyPath) -> None:
        table, period = self.matcher.table, self.matcher.period
        if name not in self.matcher.kinds:
            help = did_you_mean(name, self.matcher.own) or f"it has {listing(self.matcher.own)}"
            raise self._error(where, f"table `{table.name}` has no column `{name}`", help)
        kind, said = self.matcher.kinds[name], column.model_fields_set
        amount = kind.kind == "number" and not kind.key
        barred = set() if amount else {"unit", "multiply_by", "measured_at"}
        barred |= {"combine", "where"} if name in table.keys else set()
        barred |= {"combine"} if column.combine in ("sum", "average") and not amount else set()
        barred |= set() if period else {"measured_at"}
        barred |= set() if period or self.entry.add_across else {"combine"}
        barred |= set() if kind.kind == "time" else {"timezone"}
        for setting in sorted(said & barred):
            message = f"`{setting}` does not apply to `{name}`, which is {kind.describe()}"
            raise self._error((*where, setting), message + " with no period" * (not period))

    def _refuse_sum(self, name: str, field: Field, where: KeyPath) -> None:
        kind = self.matcher.kinds[name]
        power = kind.unit.dimension == POWER and (field.unit or kind.unit).dimension != ENERGY
        if field.combine == "sum" and (power or not may_add(kind)):
            message = f"`{name}` is in {kind.unit.name}, which does not add up over time"
            help = 'to take the mean over time, write `combine = "average"`'
            raise self._error((*where, "combine"), message, help)

    def _unit(self, name: str, column: Column, header: str, where: KeyPath) -> Unit | None:
        units, kind = self.layout.schema.units, self.matcher.kinds[name]
        if kind.kind != "number" or kind.key:
            return None
        unit = find_unit(column.unit, units) if column.unit else unit_in(header, units)
        if column.unit and not unit:
            help = did_you_mean(column.unit, units.known)
            raise self._error((*where, "unit"), f"`{column.unit}` is not a unit", help)
        if unit and not fits(unit, kind.unit):
            help = (
                None if column.unit else f'if the header misleads, say `unit = "{kind.unit.name}"`'
            )
            message = f"column `{header}` is in {unit.name}, but `{name}` is {kind.describe()}"
            raise self._error((*where, "unit"), message, help)
        if unit and not column.unit and column.multiply_by not in (1, -1):
            help = "state the `unit` that the numbers are in once they are multiplied"
            raise self._error(
                where, f"the header says {unit.name}, which is converted anyway", help
            )
        return unit

    def _timing(self, fields: dict[str, Field]) -> Timing:
        """Adds the period to `fields`."""
        time, period = self.entry.time, self.matcher.period
        if not period:
            if time:
                raise self._error(("time",), f"table `{self.matcher.table.name}` has no period")
            return Timing()
        own = fields.get(period.name)
        if self.preset and not own and not (time and (time.column or time.day)):
            said = {name: getattr(time, name) for name in time.model_fields_set} if time else {}
            time = self.preset.time.model_copy(update=said)
        if not time and not own:
            return Timing()
        time = time or Time()
        if own and (time.column or time.day):
            raise self._error(("time",), f"`{period.name}` is given under `columns` too")
        if not own:
            names, where = time.column or time.day, ("time", "day" if time.day else "column")
            index = (
                self._position(names, where) if names else self._own_position(period.name, where)
            )
            own = fields[period.name] = Field(
                index, zone=UTC if says_utc(self.headers[index]) else None
            )
        return self._timed(time, "" if own.position is None else self.headers[own.position])

    def _timed(self, time: Time, header: str) -> Timing:
        written = {part: names for part in _TIME_PARTS if (names := getattr(time, part))}
        parts = {part: self._position(names, ("time", part)) for part, names in written.items()}
        hourly = bool(time.hour_ending or time.hour_beginning)
        seconds = seconds_in(time.length) if time.length else 3600 if hourly else None
        if hourly and not time.interval and seconds != 3600:
            message = "a row that is told by its hour alone lasts an hour"
            raise self._error(("time", "length"), message, "name the column of `time.interval`")
        stamped = self.headers[parts["clock"]] if time.clock else header
        ends = time.marks == "end" if time.marks or hourly or time.end else bool(says_end(stamped))
        period = self.matcher.period
        if period and period.dated and not (seconds or time.end) and (ends or parts):
            message = f"to be gathered into a {period.name}, rows need a `time.length`"
            raise self._error(("time",), message)
        if time.midnight and not (time.clock and ends):
            message = "`midnight` applies only to a `clock` that marks the ends of intervals"
            raise self._error(("time", "midnight"), message)
        return Timing(ends, seconds, parts, time.hours, time.midnight, marked=bool(time.marks))


def position_of(names: tuple[str, ...], headers: list[str]) -> int | None:
    spelt = [*map(plain, headers)]
    for name in names:
        if name in headers:
            return headers.index(name)
        if plain(name) and plain(name) in spelt:
            return spelt.index(plain(name))
    return None
