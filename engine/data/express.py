"""Stores a large, clean table in one pass.

At the first cell that is anything but plain it gives up, and the full reader takes the table. So
it has no message of its own, and accepts nothing that the full reader would read differently.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import duckdb

from engine.data.asides import SAMPLE_ROWS, refuse_contradictions, watched
from engine.data.columns import Column
from engine.data.database import Database, literal, quoted, stored_column
from engine.data.facts import ROW_NUMBER, TableFacts, stored_name
from engine.data.feeds import Feed, Field
from engine.data.flaws import Flaws
from engine.data.headers import Layout
from engine.data.names import Names
from engine.data.plain_cells import INSTANTS, Plain, plain_cell
from engine.data.raw import parquet_paths, traits_of, widened
from engine.data.source import Source
from engine.data.tables import Stored, measure
from engine.model.periods import CALENDAR_RANGES, Calendar, Period
from engine.model.schema import Schema
from engine.model.types import Type
from grammar.problems import TariffError

_MOST_SLOTS = 2**31
_MOST_SLOTS_A_ROW = 200
_NOT_PLAIN = (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException)


@dataclass
class Express:
    database: Database
    layout: Layout
    names: Names

    give_up = "error('not plain')"

    def store(
        self, name: str, within: tuple[int, int] | None = None
    ) -> tuple[Stored, TableFacts] | None:
        """With `within`, only the periods that start in that span of time."""
        schema, (feed, *others) = self.layout.schema, self.layout.feeds[name]
        if others or not _is_plain(schema, name, feed) or not (source := self.source(feed)):
            return None
        if within and not (source := self._narrowed(name, feed, within)):
            return None
        types, keys = self.database.types_of(source), schema.tables[name].keys
        titles = [title for title in schema.columns(name) if title in feed.fields or title in keys]
        columns = {t: c for t in titles if (c := self._column(name, t, feed, types))}
        if len(columns) < len(titles) or (tests := self._as_sampled(name, feed, types)) is None:
            return None
        if tests:
            key = columns[keys[0]]
            key.value = f"CASE WHEN {' AND '.join(tests)} THEN {key.value} ELSE {self.give_up} END"
        if not self.create(name, source, columns):
            return None
        if facts := self._checked(name, measure(self, name, columns)):
            return Stored(columns), facts
        self.discard(name)
        return None

    def finish(self, tables: Mapping[str, TableFacts]) -> None:
        self.names.encode(tables)

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        return self.database.query(sql)

    def one(self, sql: str) -> tuple[Any, ...]:
        return self.query(sql)[0]

    def source(self, feed: Feed) -> str | None:
        stream = getattr(feed.raw, "stream", None)
        found: str | None = stream(self.database) if stream else None
        return None if traits_of(feed.raw).commas_likely or traits_of(feed.raw).notes else found

    def plain(self, cell: str, raw: str, kind: Type, places: int) -> Plain | None:
        if raw == "VARCHAR" and (kind.choices or self.layout.schema.list_of(kind)):
            codes = self.names.type_of(kind)
            return (None, f"TRY_CAST({cell} AS {codes})") if codes else None
        return plain_cell(cell, raw, kind, places)

    def create(self, name: str, source: str, columns: dict[str, Column]) -> bool:
        table, rows = stored_name(name), quoted(f"{stored_name(name)}#rows")
        values = [f"{column.value} AS {stored_column(title)}" for title, column in columns.items()]
        numbered = ROW_NUMBER in self.database.types_of(source)
        selected = ", ".join([quoted(ROW_NUMBER)] * numbered + values)
        self.discard(name)
        try:
            self.database.query(f"CREATE TABLE {rows} AS SELECT {selected} FROM {source}")
        except _NOT_PLAIN:
            return False
        number = "" if numbered else f"rowid AS {quoted(ROW_NUMBER)}, "
        self.database.query(f"CREATE VIEW {quoted(table)} AS SELECT {number}* FROM {rows}")
        return True

    def discard(self, name: str) -> None:
        self.database.drop(stored_name(name))

    def distinct_keys(self, name: str, facts: TableFacts) -> int:
        """Marking a bit for each key is several times as fast as hashing them."""
        schema, keys = self.layout.schema, self.layout.schema.tables[name].keys
        slot, slots = "0", 1
        for key in keys:
            cell, kind, column = stored_column(key), schema.keys[key].type, facts.columns[key]
            if column.storage == "integer":
                step = kind.period.seconds if kind.period else 1
                index, size = (
                    f"({cell} - {column.low}) // {step}",
                    (column.high - column.low) // step + 1,
                )
            elif self.names.type_of(kind) and key in self.layout.feeds[name][0].fields:
                index, size = f"enum_code({cell})", self.names.count(kind)
            else:
                index, size = "0", _MOST_SLOTS
            slot, slots = f"({slot})::BIGINT * {size} + {index}", slots * size
        count = f"bit_count(bitstring_agg({slot}, 0, {slots}))"
        if slots >= min(_MOST_SLOTS, _MOST_SLOTS_A_ROW * facts.rows):
            count = f"count(DISTINCT hash({', '.join(map(stored_column, keys))}))"
        return int(self.one(f"SELECT {count} FROM {quoted(stored_name(name))}")[0])

    def _as_sampled(self, name: str, feed: Feed, types: dict[str, str]) -> list[str] | None:
        """Tests that the asides hold only what they do in the first rows. None if those fail."""
        whole = replace(feed, raw=widened(feed.raw))
        if not (feed.asides or whole.unread(whole.raw.headers(self.database))):
            return []
        stream, sample = self.source(whole), self.database.scratch_name("sample")
        number = "" if ROW_NUMBER in self.database.types_of(str(stream)) else ', 0 AS "#row"'
        try:
            self.database.query(
                f"CREATE TABLE {sample} AS SELECT *{number} FROM {stream} LIMIT {SAMPLE_ROWS}"
            )
            source = Source(self.database, self.layout.schema, name, whole, sample, Flaws())
            refuse_contradictions(source)
        except (TariffError, *_NOT_PLAIN):
            return None
        tests = []
        for cell in (f"c{position}" for position in watched(source)):
            texts = [text for text, _, _ in source.distinct(cell)]
            # Spark escapes text in its own way.
            if types.get(cell) != "VARCHAR" or any(re.search(r"['\\\0]", text) for text in texts):
                return None
            tests.append(f"coalesce({cell}, '') IN ({', '.join(map(literal, ['', *texts]))})")
        return tests

    def _narrowed(self, name: str, feed: Feed, within: tuple[int, int]) -> str | None:
        """Only Parquet can skip rows and still number the rest."""
        period = self.layout.schema.period_among(self.layout.schema.tables[name].keys)
        if not (period and all(parquet_paths(feed.raw))):
            return None
        source, cell = feed.raw.open(self.database), f"c{feed.fields[period.name].position}"
        if self.database.types_of(source)[cell] != INSTANTS:
            return None
        first, end = (f"make_timestamptz({time * 10**6})" for time in within)
        return f"(FROM {source} WHERE {cell} >= {first} AND {cell} < {end})"

    def _column(self, table: str, name: str, feed: Feed, types: dict[str, str]) -> Column | None:
        schema = self.layout.schema
        kind, read = schema.columns(table)[name], schema.tables[table].inputs.get(name)
        if name not in feed.fields:
            default = schema.keys[name].default or 0
            return Column(
                name,
                kind,
                literal(default) if isinstance(default, str) else f"{int(default)}::BIGINT",
            )
        cell = f"c{feed.fields[name].position}"
        places = read.places if read and kind.kind == "number" and not kind.key else 0
        if not (plain := self.plain(cell, types[cell], kind, places)):
            return None
        test, value = plain
        rest = f"WHEN {cell} IS NULL THEN NULL " * bool(read) + f"WHEN true THEN {self.give_up} END"
        sql = f"CASE WHEN {test} THEN {value} {rest}" if test else f"coalesce({value}, CASE {rest})"
        return Column(name, kind, sql, kind.unit.scale / 10**places, places=places)

    def _checked(self, name: str, facts: TableFacts) -> TableFacts | None:
        """None unless every time is sound and no key repeats."""
        schema, (first, last) = self.layout.schema, CALENDAR_RANGES["day"]
        kinds, period = schema.columns(name), schema.period_among(schema.tables[name].keys)
        assert period
        times = [facts.columns[c] for c in facts.columns if c in kinds and kinds[c].kind == "time"]
        if not facts.rows:
            return facts
        if any(each.low < first or each.high >= last for each in times):
            return None
        sql = f"SELECT DISTINCT {stored_column(period.name)} FROM {quoted(stored_name(name))}"
        starts = [time for (time,) in self.query(sql)]
        if (
            not _on_grid(starts, period, schema.calendar)
            or self.distinct_keys(name, facts) != facts.rows
        ):
            return None
        listed = (kinds[key] for key in schema.tables[name].keys if key != period.name)
        sizes = [
            self.names.count(k) if schema.list_of(k) and self.names.type_of(k) else 0
            for k in listed
        ]
        periods = (max(starts) - min(starts)) // period.seconds + 1
        return replace(facts, complete=facts.rows == periods * math.prod(sizes))


def _is_plain(schema: Schema, name: str, feed: Feed) -> bool:
    """Whether a feed's columns are to be taken as they stand, at times of their own."""
    period, kinds = schema.period_among(schema.tables[name].keys), schema.columns(name)
    if not (period and period.seconds) or feed != Feed(feed.raw, feed.fields, mapped=feed.mapped):
        return False
    return all(
        field.position is not None
        and field in (Field(field.position), Field(field.position, unit=kinds[title].unit))
        for title, field in feed.fields.items()
    )


def _on_grid(times: Sequence[int], period: Period, calendar: Calendar) -> bool:
    """Whether each time starts a period, and the rows cannot be longer than one."""
    step = math.gcd(*(time - times[0] for time in times)) or period.seconds
    shifts = {offset % step for _, offset in calendar.offsets(min(times), max(times))}
    return step == period.seconds and shifts == {-times[0] % step}
