"""Stores a large, clean table in one pass.

At the first cell that is anything but plain it gives up, and the full reader takes the table. So
it has no message of its own, and accepts nothing that the full reader would read differently.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import duckdb

from engine.data.columns import Column
from engine.data.database import Database, literal, quoted, stored_column
from engine.data.facts import ROW_NUMBER, TableFacts, stored_name
from engine.data.feeds import Feed, Field, Style, Timing
from engine.data.grids import time_grid
from engine.data.headers import Layout
from engine.data.names import Names
from engine.data.raw import traits_of
from engine.data.source import name_sql
from engine.data.tables import Stored, measure
from engine.model.periods import CALENDAR_RANGES
from engine.model.schema import Schema
from engine.model.types import Type

FEWEST_BYTES = 100_000

_WITH_OFFSET = r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(Z|[+-](0\d|1[0-3])(:[0-5]\d)?)"
_INTEGERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT")
_GIVE_UP = "error('not plain')"
_MOST_SLOTS_A_ROW = 200


@dataclass
class Express:
    database: Database
    layout: Layout
    names: Names

    def store(self, name: str) -> tuple[Stored, TableFacts] | None:
        schema, (feed, *others) = self.layout.schema, self.layout.feeds[name]
        if others or not is_plain(schema, name, feed) or not (source := self._source(feed)):
            return None
        types = self.database.types_of(source)
        columns = {
            c: self._column(name, c, feed, types)
            for c in schema.columns(name)
            if c in feed.fields or c in schema.tables[name].keys
        }
        ready = {title: column for title, column in columns.items() if column}
        if len(ready) < len(columns) or not self._create(name, source, ready, ROW_NUMBER in types):
            return None
        facts = self._checked(name, measure(self.database, name, ready))
        if not facts:
            self.database.drop(stored_name(name))
        return (Stored(ready), facts) if facts else None

    def _source(self, feed: Feed) -> str | None:
        """A reader that can, gives its rows in file order and unnumbered, without storing them."""
        stream = getattr(feed.raw, "stream", None)
        found: str | None = stream(self.database, FEWEST_BYTES) if stream else None
        return None if traits_of(feed.raw).commas_likely or traits_of(feed.raw).notes else found

    def _column(self, table: str, name: str, feed: Feed, types: dict[str, str]) -> Column | None:
        schema = self.layout.schema
        kind, read = schema.columns(table)[name], schema.tables[table].inputs.get(name)
        if name not in feed.fields:
            default = schema.keys[name].default
            return (
                None
                if default is None
                else Column(
                    name,
                    kind,
                    literal(default) if isinstance(default, str) else f"{int(default)}::BIGINT",
                )
            )
        cell = f"c{feed.fields[name].position}"
        places = read.places if read and kind.kind == "number" and not kind.key else 0
        if not (pair := self._converted(cell, types[cell], kind, places)):
            return None
        test, value = pair
        blank = f"WHEN {cell} IS NULL THEN NULL " * bool(read)
        sql = (
            f"coalesce({value}, CASE {blank}WHEN true THEN {_GIVE_UP} END)"
            if test is None
            else f"CASE WHEN {test} THEN {value} {blank}ELSE {_GIVE_UP} END"
        )
        return Column(name, kind, sql, kind.unit.scale / 10**places, places=places)

    def _converted(
        self, cell: str, raw: str, kind: Type, places: int
    ) -> tuple[str | None, str] | None:
        """SQL for whether a cell is plain, and its value. With no test, it is plain unless null."""
        text = raw == "VARCHAR"
        if kind.textual and text:
            if kind.choices or self.layout.schema.list_of(kind):
                codes = self.names.type_of(kind)
                return (None, f"TRY_CAST({cell} AS {codes})") if codes else None
            return f"{name_sql(cell)} = {cell} AND NOT prefix({cell}, '#')", cell
        if kind.kind == "yes/no" and raw == "BOOLEAN":
            return None, cell
        if kind.kind == "yes/no" and text:
            return f"{cell} IN ('no', 'yes', 'false', 'true')", f"{cell} IN ('yes', 'true')"
        if kind.kind == "time" and text:
            return (
                f"regexp_full_match({cell}, '{_WITH_OFFSET}')",
                f"epoch_us({cell}::TIMESTAMPTZ) // 1000000",
            )
        if kind.kind == "time" and raw == "TIMESTAMP WITH TIME ZONE":
            return f"epoch_us({cell}) % 1000000 = 0", f"epoch_us({cell}) // 1000000"
        if kind.kind == "number" and places <= 9:
            return _number(cell, raw, places)
        return None

    def _create(self, name: str, source: str, columns: dict[str, Column], numbered: bool) -> bool:
        table, rows = stored_name(name), quoted(f"{stored_name(name)}#rows")
        values = [f"{column.value} AS {stored_column(title)}" for title, column in columns.items()]
        self.database.drop(table)
        selected = ", ".join([quoted(ROW_NUMBER)] * numbered + values)
        try:
            self.database.query(f"CREATE TABLE {rows} AS SELECT {selected} FROM {source}")
        except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException):
            return False
        number = "" if numbered else f"rowid AS {quoted(ROW_NUMBER)}, "
        self.database.query(f"CREATE VIEW {quoted(table)} AS SELECT {number}* FROM {rows}")
        return True

    def _checked(self, name: str, facts: TableFacts) -> TableFacts | None:
        """None unless every time is sound and no key repeats."""
        schema, (first, last) = self.layout.schema, CALENDAR_RANGES["day"]
        table, kinds = schema.tables[name], schema.columns(name)
        times = [facts.columns[c] for c in facts.columns if c in kinds and kinds[c].kind == "time"]
        if not facts.rows or any(each.low < first or each.high >= last for each in times):
            return None
        slot, slots, complete = "0", 1, True
        for key in table.keys:
            cell, kind, column = stored_column(key), kinds[key], facts.columns[key]
            if kind.period:
                found = self.database.query(
                    f"SELECT DISTINCT {cell} FROM {quoted(stored_name(name))}"
                )
                if not (
                    step := time_grid([time for (time,) in found], kind.period, schema.calendar)
                ):
                    return None
                index, size = (
                    f"({cell} - {column.low}) // {step}",
                    (column.high - column.low) // step + 1,
                )
                complete &= step == kind.period.seconds
            elif column.storage == "integer":
                index, size, complete = (
                    f"{cell} - {column.low}",
                    column.high - column.low + 1,
                    False,
                )
            elif self.names.type_of(kind) and key in self.layout.feeds[name][0].fields:
                index, size = f"enum_code({cell})", self.names.count(kind)
                complete &= bool(schema.list_of(kind))
            else:
                return facts if self._distinct(name, None, 0) == facts.rows else None
            slot, slots = f"({slot})::BIGINT * {size} + {index}", slots * size
        if (
            self._distinct(
                name, slot if slots <= min(2**31, _MOST_SLOTS_A_ROW * facts.rows) else None, slots
            )
            != facts.rows
        ):
            return None
        return replace(facts, complete=complete and slots == facts.rows)

    def _distinct(self, name: str, slot: str | None, slots: int) -> int:
        """Marking a bit for each key is several times as fast as hashing them."""
        keys = ", ".join(map(stored_column, self.layout.schema.tables[name].keys))
        count = (
            f"bit_count(bitstring_agg({slot}, 0, {slots}))"
            if slot
            else f"count(DISTINCT hash({keys}))"
        )
        return int(self.database.one(f"SELECT {count} FROM {quoted(stored_name(name))}")[0])


def is_plain(schema: Schema, name: str, feed: Feed) -> bool:
    """Whether a feed's columns are to be taken as they stand, at times of their own."""
    period, kinds = schema.period_among(schema.tables[name].keys), schema.columns(name)
    bare = Feed(feed.raw, feed.fields, Timing(), Style(), mapped=feed.mapped)
    return (
        bool(period and period.seconds)
        and feed == bare
        and all(
            field.position is not None
            and field in (Field(field.position), Field(field.position, unit=kinds[title].unit))
            for title, field in feed.fields.items()
        )
    )


def _number(cell: str, raw: str, places: int) -> tuple[str, str] | None:
    """Below 15 digits no two decimals share a double, so a double only has to name its decimal."""
    scale, largest = 10**places, 10 ** (15 - places)
    if raw in _INTEGERS:
        return f"{cell} BETWEEN -{largest} AND {largest}", f"{cell}::BIGINT * {scale}"
    if raw not in ("DOUBLE", "VARCHAR") and not raw.startswith("DECIMAL"):
        return None
    double = f"{cell}::DOUBLE"
    count = f"({double} * {scale})::BIGINT"
    test = f"{count} / {scale} = {double} AND {count} BETWEEN -{10**15} AND {10**15}"
    if raw == "VARCHAR":
        test = f"strlen({cell}) < 17 AND NOT contains({cell}, '_') AND {test}"
    elif raw != "DOUBLE" and int(raw.rstrip(")").partition(",")[2]) > places:
        test = f"round({cell}, {places}) = {cell} AND {test}"
    return test, count
