"""Holds names as small codes, which halves the time of every join on large tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.data.database import Database, literal, quoted, stored_column
from engine.data.facts import TableFacts, stored_name
from engine.model.schema import Schema
from engine.model.types import Type

WORTH_CODING = 200_000  # rows


@dataclass
class Names:
    """Codes are in the order of their names. `stored` are the tables that have been read."""

    database: Database
    schema: Schema
    stored: Mapping[str, object]
    _types: dict[object, tuple[str, int]] = field(default_factory=dict)

    def type_of(self, kind: Type) -> str | None:
        """For a choice, or for the names in a list that has been read."""
        home = self.schema.list_of(kind)
        if kind.choices and kind.choices not in self._types:
            self._declare(
                kind.choices, " UNION ".join(f"SELECT {literal(c)}" for c in kind.choices)
            )
        elif home in self.stored and kind.key not in self._types:
            self._declare(kind.key, _names_in(str(home), self.schema.tables[str(home)].keys[0]))
        found = self._types.get(kind.choices or kind.key)
        return found[0] if found and found[1] else None

    def count(self, kind: Type) -> int:
        return self._types[kind.choices or kind.key][1]

    def encode(self, tables: Mapping[str, TableFacts]) -> None:
        """Codes every name that is still text. All have been checked against their lists."""
        if max((facts.rows for facts in tables.values()), default=0) < WORTH_CODING:
            return
        texts = {name: self._texts(name, facts) for name, facts in tables.items()}
        kinds = {kind for columns in texts.values() for kind in columns.values()}
        for key in {kind.key for kind in kinds if not self.type_of(kind)}:
            homes = [
                (name, c)
                for name, columns in texts.items()
                for c, k in columns.items()
                if k.key == key
            ]
            self._declare(key, " UNION ALL ".join(_names_in(*home) for home in homes))
        for name, columns in texts.items():
            casts = [
                f"{stored_column(c)}::{self.type_of(k)} AS {stored_column(c)}"
                for c, k in columns.items()
            ]
            if casts:
                coded = quoted(self.database.fresh_name("coded"))
                table = stored_name(name)
                self.database.query(
                    f"CREATE TABLE {coded} AS "
                    f"SELECT * REPLACE ({', '.join(casts)}) FROM {quoted(table)}"
                )
                self.database.drop(table)
                self.database.query(f"ALTER TABLE {coded} RENAME TO {quoted(table)}")

    def _texts(self, name: str, facts: TableFacts) -> dict[str, Type]:
        types = self.database.types_of(quoted(stored_name(name)))
        return {
            column: kind
            for column, kind in self.schema.columns(name).items()
            if column in facts.columns
            and kind.kind in ("entity", "choice")
            and types[stored_column(column)[1:-1]] == "VARCHAR"
        }

    def _declare(self, subject: object, select: str) -> None:
        name = quoted(self.database.fresh_name("names"))
        names = f"SELECT DISTINCT n FROM ({select}) AS found(n) WHERE n NOTNULL"
        (count,) = self.database.one(f"SELECT count(*) FROM ({names})")
        if count:
            self.database.query(f"CREATE TYPE {name} AS ENUM ({names} ORDER BY n)")
        self._types[subject] = name, count


def _names_in(table: str, column: str) -> str:
    return f"SELECT DISTINCT {stored_column(column)}::VARCHAR FROM {quoted(stored_name(table))}"
