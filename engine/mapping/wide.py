"""Turns a wide table, with a column for each hour or name, into a long one."""

from __future__ import annotations

from dataclasses import dataclass, replace

from engine.data.database import Database, literal
from engine.data.flaws import clipped, refusal
from engine.data.raw import RawTable, Traits, traits_of
from engine.data.source import trimmed
from engine.data.store import Location
from engine.data.titles import matches
from engine.mapping.model import Wide
from grammar.problems import listing


@dataclass
class Unpivoted:
    """A blank cell makes no row. `#row` tells the column too."""

    raw: RawTable
    wide: Wide
    database: Database

    def __post_init__(self) -> None:
        self.name, self._own = self.raw.name, [h.strip() for h in self.raw.headers(self.database)]
        patterns = self.wide.columns or self.wide.keep or ()
        for pattern in patterns:
            if not any(matches(header, (pattern,)) for header in self._own):
                help = f"the headers are {listing(map(clipped, self._own[:12]))}"
                raise refusal(self.locate(), f"no column matches `{pattern}`", help)
        turns = [bool(h) and matches(h, patterns) == bool(self.wide.columns) for h in self._own]
        self._turned = [index for index, turn in enumerate(turns) if turn]
        self._kept = [index for index, turn in enumerate(turns) if not turn]
        if not self._turned:
            raise refusal(self.locate(), "`wide.keep` leaves no column to turn into rows")

    @property
    def traits(self) -> Traits:
        traits, turned = traits_of(self.raw), {self._own[index] for index in self._turned}
        shown = [
            replace(s, header=self.wide.value) if s.header in turned else s for s in traits.shown
        ]
        return replace(traits, shown=shown)

    def headers(self, database: Database) -> list[str]:
        return [*(self._own[index] for index in self._kept), self.wide.heading, self.wide.value]

    def open(self, database: Database) -> str:
        kept, count = len(self._kept), len(self._turned)
        columns = "".join(f"c{old} AS c{new}, " for new, old in enumerate(self._kept))
        names = ", ".join(literal(self._own[index]) for index in self._turned)
        cells = ", ".join(f"c{index}::VARCHAR" for index in self._turned)
        return (
            f"(FROM (SELECT {columns}unnest([{names}]) AS c{kept}, "
            f"unnest([{cells}]) AS c{kept + 1}, "
            f'"#row" * {count} + unnest(range({count})) AS "#row" '
            f"FROM {self.raw.open(database)}) WHERE {trimmed(f'c{kept + 1}')} NOTNULL)"
        )

    def locate(self, row: int | None = None) -> Location:
        if row is None:
            return self.raw.locate()
        own, column = divmod(row, len(self._turned))
        return replace(self.raw.locate(own), column=self._own[self._turned[column]])
