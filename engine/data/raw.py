"""A table as a reader hands it over: named and placed, but with nothing converted or checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from engine.data.database import Database
from engine.data.store import Location
from engine.data.titles import plain

NO_SAVED_VALUE = "#FORMULA?"
MERGED_NUMBER = "#MERGED!"
ERROR_CELLS = (
    *("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
    *("#ERROR!", NO_SAVED_VALUE, MERGED_NUMBER),
)


class RawTable(Protocol):
    """`name` is what the file or sheet is called, without any ending.

    A reader may also have `stream(database)`, which gives a relation that reads the table without
    storing it, or None. Without `#row`, its rows are numbered from 0 as they come.
    """

    @property
    def name(self) -> str: ...

    def headers(self, database: Database) -> list[str]: ...

    def open(self, database: Database) -> str:
        """A relation with `c0`, `c1`... for the headers, and a distinct `#row` in file order."""

    def locate(self, row: int | None = None) -> Location:
        """Where a row is; with no row, where the table is."""


@dataclass(frozen=True)
class Shown:
    """A cell's format puts `label` beside its number, once it has divided that by `divisor`."""

    header: str
    row: int
    label: str
    divisor: int = 1


@dataclass
class Traits:
    """What a reader may tell besides, as a table's attribute `traits`, while it reads.

    `within` names what holds the table: a workbook, a zip, a folder. Where `typed`, a number in
    plain form has a decimal point whatever the text cells have.
    """

    within: tuple[str, ...] = ()
    title: str = ""
    typed: bool = True
    commas_likely: bool = False
    readable: bool = True
    notes: dict[str, None] = field(default_factory=dict)
    shown: list[Shown] = field(default_factory=list)


def traits_of(raw: RawTable) -> Traits:
    return getattr(raw, "traits", None) or Traits()


@dataclass
class Stack:
    """Tables one after another, with the columns that they share. `#row` tells the part.

    If `whole`, the columns that only some parts have follow those.
    """

    parts: Sequence[RawTable]
    bits: int = 40
    whole: bool = False

    @property
    def name(self) -> str:
        return self.parts[0].name

    @property
    def traits(self) -> Traits:
        each = [traits_of(part) for part in self.parts]
        title = " ".join(dict.fromkeys(traits.title for traits in each))
        return replace(each[0], title=title, notes={n: None for t in each for n in t.notes})

    def headers(self, database: Database) -> list[str]:
        first, *rest = (part.headers(database) for part in self.parts)
        if all(headers == first for headers in rest):
            return first
        others = [set(map(plain, headers)) for headers in rest]
        shared = [header for header in first if all(plain(header) in each for each in others)]
        every = {plain(header): header for headers in (first, *rest) for header in headers}
        known = {"", *map(plain, shared)}
        return shared + [
            header for name, header in every.items() if self.whole and name not in known
        ]

    def open(self, database: Database) -> str:
        shared = self.headers(database)
        relations = [part.open(database) for part in self.parts]
        cells = [_cells(part.headers(database), shared) for part in self.parts]
        known = map(database.types_of, relations)
        kinds = [[types.get(cell) for cell in own] for types, own in zip(known, cells, strict=True)]
        # Left to itself, the database would make a local time an instant, or a decimal a float.
        casts = ["::VARCHAR" * (len({*column}) > 1) for column in zip(*kinds, strict=True)]
        selects = []
        for index, (relation, own) in enumerate(zip(relations, cells, strict=True)):
            columns = "".join(f"{cell}{casts[i]} AS c{i}, " for i, cell in enumerate(own))
            selects.append(
                f'(SELECT {columns}"#row" + {index << self.bits} AS "#row" FROM {relation})'
            )
        return union(selects)

    def stream(self, database: Database) -> str | None:
        """Parts that can be read again at no cost keep their row numbers."""
        return self.open(database) if all(parquet_paths(self)) else None

    def locate(self, row: int | None = None) -> Location:
        if row is not None:
            part, own = divmod(row, 1 << self.bits)
            return self.parts[part].locate(own)
        first, *rest = dict.fromkeys(part.locate() for part in self.parts)
        if not rest:
            return first
        return Location(f"{first} and {rest[0] if len(rest) == 1 else f'{len(rest)} more'}")


def parts_of(raw: RawTable) -> Sequence[RawTable]:
    return raw.parts if isinstance(raw, Stack) else [raw]


def widened(raw: RawTable) -> RawTable:
    """With every column that any part has. Those that it had keep their positions."""
    return replace(raw, whole=True) if isinstance(raw, Stack) else raw


def parquet_paths(raw: RawTable) -> list[Path | None]:
    """For each part of a table, its file if that is Parquet."""
    return [getattr(part, "parquet_path", None) for part in parts_of(raw)]


def union(selects: Sequence[str]) -> str:
    """By halves, since the database limits how deeply a statement nests."""
    if len(selects) == 1:
        return selects[0]
    middle = len(selects) // 2
    return f"({union(selects[:middle])} UNION ALL {union(selects[middle:])})"


def _cells(own: list[str], shared: list[str]) -> list[str]:
    if own == shared:
        return [f"c{index}" for index in range(len(own))]
    names = [*map(plain, own)]
    return [f"c{names.index(name)}" if name in names else "NULL" for name in map(plain, shared)]
