"""How a raw table fills one of the rulebook's tables. Headers say some of it, a mapping all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from fractions import Fraction
from typing import Literal

from engine.data.raw import RawTable
from engine.model.units import Unit

MAPPING_FILE = "mapping.toml"

Combine = Literal["sum", "average", "min", "max", "first", "last", "same"]
DateOrder = Literal["day first", "month first"]
Midnight = Literal["ends the day", "starts the day"]


@dataclass(frozen=True)
class Style:
    """How values are written. What is None is worked out from the data, or else asked for."""

    decimal: str | None = None
    dates: DateOrder | None = None
    zone: tzinfo | None = None
    blanks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Field:
    """One column's source: a position among the headers, or else a `constant`."""

    position: int | None = None
    constant: str | None = None
    unit: Unit | None = None
    factor: Fraction = Fraction(1)
    zone: tzinfo | None = None
    translate: Mapping[str, str] = field(default_factory=dict)
    combine: Combine | None = None
    measured_at: Literal["start", "end"] | None = None


@dataclass(frozen=True)
class Timing:
    """More about the period's column. `parts` has the positions of columns that complete it:

    `clock`, `end`, `hour_ending`, `hour_beginning`, `interval` and `repeated_hour`.
    If `marked`, a mapping says in so many words which end of its interval a stamp is.
    """

    ends: bool = False
    seconds: int | None = None
    parts: Mapping[str, int] = field(default_factory=dict)
    hours: Literal["by the clock", "in order"] | None = None
    midnight: Midnight | None = None
    marked: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Filter:
    position: int
    values: tuple[str, ...]
    keep: bool = True


@dataclass(frozen=True)
class Feed:
    """`asides` are the positions of columns that are not read, but may belie those that are.

    Rows that differ in the headers `add_across` are added up, and `same_across` has patterns of
    those that make no difference. A market's file has `identifiers`, which alone tell rows apart.
    """

    raw: RawTable
    fields: dict[str, Field]
    timing: Timing = field(default_factory=Timing)
    style: Style = field(default_factory=Style)
    filters: tuple[Filter, ...] = ()
    drops_incomplete: bool = False
    drops_unlisted: bool = False
    mapped: bool = False
    asides: tuple[int, ...] = field(default=(), compare=False)
    ignore: tuple[str, ...] = field(default=(), compare=False)
    add_across: tuple[str, ...] = ()
    same_across: tuple[str, ...] = field(default=(), compare=False)
    identifiers: tuple[str, ...] | None = field(default=None, compare=False)

    @property
    def entry(self) -> str:
        """Words for where a table's own settings go."""
        return (
            "this table in the mapping" if self.mapped else "an entry for this table in a mapping"
        )

    def unread(self, headers: Sequence[str]) -> list[int]:
        used = {each.position for each in self.fields.values()} | {*self.timing.parts.values()}
        return [i for i, header in enumerate(headers) if i not in used and header.strip()]

    def setting(self, *lines: str) -> str:
        """Words that tell where to write one of some lines."""
        choice = " or ".join(f"`{line}`" for line in lines)
        if self.mapped:
            return f"add {choice} to this table in the mapping"
        return f"put a file `{MAPPING_FILE}` with the data, holding `format = 1` and {choice}"
