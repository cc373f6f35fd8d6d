"""Converts a raw column to exact stored values.

SQL converts names and ordinary numbers. All else is read by `cells`, once for each distinct text.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from engine.data.cells import read_value, starting_period
from engine.data.database import Database, literal
from engine.data.raw import RawTable
from engine.model.periods import CALENDAR_RANGES, Calendar
from engine.model.rounding import round_to
from engine.model.times import UnreadableError
from engine.model.types import Type, Value
from engine.plan.nodes import Storage
from grammar.problems import Problem, TariffError

MOST_PROBLEMS = 5
EXACT, ROUNDED, UNREAD = 0, 1, 2

_INSTANTS = "TIMESTAMP WITH TIME ZONE"
_FIXED_POINT = re.compile(r"U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|DECIMAL\(.*")


def storage_of(kind: Type) -> Storage:
    return "text" if kind.textual else "boolean" if kind.kind == "yes/no" else "integer"


def sql_type(storage: Storage, size: int = 0) -> str:
    return {"text": "VARCHAR", "boolean": "BOOLEAN"}.get(storage) or (
        "BIGINT" if size < 2**63 else "HUGEINT"
    )


@dataclass
class Column:
    """`value` is SQL for the stored value, given `joins`. A number's `state` says how it went."""

    name: str
    type: Type
    value: str
    quantum: Fraction = Fraction(1)
    state: str | None = None
    joins: list[str] = field(default_factory=list)
    rounded: int = 0


@dataclass
class Converter:
    database: Database
    calendar: Calendar
    raw: RawTable
    relation: str

    def __post_init__(self) -> None:
        self.types = self.database.types_of(self.relation)

    def column(self, name: str, kind: Type, position: int, places: int, thorough: bool) -> Column:
        """Unless `thorough`, a number that SQL cannot read is left with the state `UNREAD`."""
        cell = f"c{position}"
        if kind.kind in ("text", "entity"):
            return Column(name, kind, _text(cell))
        if kind.kind == "number" and not kind.key:
            return self._number(name, kind, cell, places, thorough)
        if self.types[cell] == _INSTANTS and kind.kind == "time":
            return self._instants(name, kind, cell)
        found = self._read(name, kind, f"{cell}::VARCHAR")
        whole = all(not isinstance(v, Fraction) or v.denominator == 1 for v, _ in found.values())
        column = Column(name, kind, "NULL", Fraction(1, 1 if whole else 10**6))
        return self._translated(column, cell, found)

    def _number(self, name: str, kind: Type, cell: str, places: int, thorough: bool) -> Column:
        value, state = _counted(cell, self.types[cell], places)
        column = Column(name, kind, value, kind.unit.scale / 10**places, state)
        if not thorough:
            return column
        found = self._read(name, kind, f"CASE WHEN {state} = {UNREAD} THEN {cell}::VARCHAR END")
        return self._translated(column, cell, found)

    def _instants(self, name: str, kind: Type, cell: str) -> Column:
        first, last = CALENDAR_RANGES["day"]
        problems, unit = [], 10**6
        for count, row, _ in self._distinct(
            f"CASE WHEN isfinite({cell}) THEN epoch_us({cell}) "
            f"WHEN {cell} IS NOT NULL THEN {last}000000 END"
        ):
            time = Fraction(int(count), 10**6)
            unit = unit if time.denominator == 1 else 1
            try:
                if not first <= time < last:
                    raise UnreadableError("is outside the years 1900 to 2199")
                starting_period(time, kind.period, self.calendar)
            except UnreadableError as bad:
                shown = self.calendar.local(time).isoformat() if first <= time < last else "a time"
                problems.append((row, shown, bad))
        self._refuse(name, problems)
        return Column(name, kind, f"epoch_us({cell}) // {unit}", Fraction(unit, 10**6))

    def _distinct(self, value: str) -> list[tuple[str, int, int]]:
        """Each value, with its first row and its number of rows."""
        return self.database.query(
            f'SELECT v, min("#row"), count(*) FROM (SELECT {value} AS v, "#row" '
            f"FROM {self.relation}) WHERE v IS NOT NULL GROUP BY v ORDER BY 2"
        )

    def _read(self, name: str, kind: Type, text: str) -> dict[str, tuple[Value, int]]:
        found, problems = {}, []
        for written, row, rows in self._distinct(text):
            try:
                if written.strip():
                    found[written] = read_value(written.strip(), kind, self.calendar), rows
            except UnreadableError as bad:
                problems.append((row, written, bad))
        self._refuse(name, problems)
        return found

    def _translated(self, column: Column, cell: str, found: dict[str, tuple[Value, int]]) -> Column:
        storage, size = storage_of(column.type), 0
        pairs: list[tuple[str, Value]] = []
        for text, (value, rows) in found.items():
            if storage == "integer":
                held = round_to(Fraction(value), column.quantum)
                column.rounded += rows * (held != value)
                value = int(held / column.quantum)
                size = max(size, abs(value))
            pairs.append((text, value))
        types = {"text": "VARCHAR", "value": sql_type(storage, size)}
        table = self.database.create(self.database.fresh_name("read"), types, pairs)
        column.joins.append(f"LEFT JOIN {table} ON {cell}::VARCHAR = {table}.text")
        column.value = f"coalesce({column.value}, {table}.value)"
        return column

    def _refuse(self, name: str, bad: list[tuple[int, str, UnreadableError]]) -> None:
        problems = [
            Problem(
                f"`{clipped(text)}` in column `{name}` {reason.reason}",
                help=reason.help,
                place=str(self.raw.locate(row)),
            )
            for row, text, reason in bad[:MOST_PROBLEMS]
        ]
        if (more := len(bad) - MOST_PROBLEMS) > 0:
            message = f"{more:,} more values in column `{name}` cannot be read"
            problems.append(Problem(message, place=str(self.raw.locate())))
        if problems:
            raise TariffError(*problems)


def clipped(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def _text(cell: str) -> str:
    # Trimming costs more than testing for the need of it.
    text, blanks = f"{cell}::VARCHAR", literal(" \t\u00a0")
    padded = " OR ".join(
        f"{end}({text}, {literal(c)})" for end in ("prefix", "suffix") for c in " \t\u00a0"
    )
    return (
        f"CASE WHEN {padded} OR {text} = '' THEN nullif(trim({text}, {blanks}), '') ELSE {text} END"
    )


def _counted(cell: str, raw_type: str, places: int) -> tuple[str, str]:
    """SQL for a number as a count of its last decimal place, and for the state of that."""
    digits, integer = (18, "BIGINT") if places <= 9 else (38, "HUGEINT")
    decimal, scale = f"DECIMAL({digits}, {places})", 10**places

    def count(number: str) -> str:
        part = f"(({number} - trunc({number})) * {scale})::{integer}"
        return f"trunc({number})::{integer} * {scale} + {part}"

    if _FIXED_POINT.fullmatch(raw_type):
        held = f"TRY_CAST({cell} AS {decimal})"
        state = f"WHEN {held} IS NULL THEN {UNREAD} WHEN {held} <> {cell} THEN {ROUNDED}"
        return count(held), f"CASE WHEN {cell} IS NULL THEN {EXACT} {state} ELSE {EXACT} END"
    text, whole = f"{cell}::VARCHAR", f"-?[0-9]{{1,{min(18, digits - places - 1)}}}"
    short = (
        f"regexp_full_match({text}, '{whole}(\\.[0-9]{{1,{max(places, 1)}}}0*)?')"
        if places
        else f"regexp_full_match({text}, '{whole}(\\.0+)?')"
    )
    ordinary = f"regexp_full_match({text}, '{whole}(\\.[0-9]{{1,40}})?')"
    value = f"WHEN {ordinary} THEN {count(f'{text}::{decimal}')}"
    state = f"WHEN {short} THEN {EXACT} WHEN {ordinary} THEN {ROUNDED}"
    if raw_type == "DOUBLE" and places <= 9:
        # Below 15 digits, no two decimals share a double.
        scaled = f"round({cell} * {scale})"
        is_decimal = f"abs({cell}) < {10 ** (15 - places)} AND {scaled} / {scale} = {cell}"
        value = f"WHEN {is_decimal} THEN {scaled}::BIGINT {value}"
        state = f"WHEN {is_decimal} THEN {EXACT} {state}"
    return f"CASE {value} END", f"CASE WHEN {cell} IS NULL THEN {EXACT} {state} ELSE {UNREAD} END"
