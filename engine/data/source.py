"""A feed once it is open: its rows after the filters, and its cells as SQL."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from engine.data.database import Database, literal
from engine.data.feeds import Feed, Field, Filter
from engine.data.flaws import DataProblem, Flaws, Severity, at, clipped, counted, refusal
from engine.data.raw import traits_of
from engine.model.schema import Schema
from grammar.problems import listing, nearest

BLANKS = " \t\r\n\u00a0\u2007\u202f\u200b\u3000\ufeff"


@dataclass
class Source:
    database: Database
    schema: Schema
    table: str
    feed: Feed
    relation: str
    flaws: Flaws

    def __post_init__(self) -> None:
        self.headers = self.feed.raw.headers(self.database)
        self.types = self.database.types_of(self.relation)
        self.unread = self.feed.unread(self.headers)
        self.place = self.feed.raw.locate()
        self._distinct: dict[str, list[tuple[str, int, int]]] = {}
        for each in self.feed.filters:
            self._filter(each)

    def cell(self, field: Field) -> tuple[str, str]:
        """SQL for what a field holds, and its type."""
        if field.position is None:
            return f"{literal(field.constant or '')}::VARCHAR", "VARCHAR"
        cell = f"c{field.position}"
        changes = dict.fromkeys(self.feed.style.blanks, "") | dict(field.translate)
        if not changes:
            return cell, self.types[cell]
        text = self.text(field.position)
        cases = " ".join(f"WHEN {literal(a)} THEN {literal(b)}" for a, b in changes.items())
        return f"nullif(CASE {text} {cases} ELSE {cell}::VARCHAR END, '')", "VARCHAR"

    @staticmethod
    def name_text(cell: str, raw_type: str) -> str:
        """A name that was saved as a number is `12`, not `12.0`."""
        if raw_type.startswith(("DOUBLE", "FLOAT", "DECIMAL")):
            return f"regexp_replace({cell}::VARCHAR, '\\.0+$', '')"
        return f"{cell}::VARCHAR"

    def text(self, position: int) -> str:
        """SQL for a cell as it is written, with a blank as empty text."""
        cell = f"c{position}"
        return f"coalesce({trimmed(self.name_text(cell, self.types[cell]))}, '')"

    def name(self, column: str) -> str:
        text = self.name_text(*self.cell(self.feed.fields[column]))
        return name_sql(text, guarded=not traits_of(self.feed.raw).typed)

    def narrow(self, only: Mapping[str, str]) -> None:
        """To the rows of some names, if the table has a period and nothing is in doubt."""
        keys = self.schema.tables[self.table].keys
        if not self.schema.period_among(keys) or traits_of(self.feed.raw).commas_likely:
            return
        for key in only.keys() & {*keys} & self.feed.fields.keys():
            if self.schema.keys[key].type.kind == "entity" and not self.schema.keys[key].default:
                # Cleaning leaves plain letters and digits as they are, and is slow to test.
                text = self.name_text(*self.cell(self.feed.fields[key]))
                plain = re.fullmatch(r"[A-Za-z0-9_.-]+", only[key])
                hint = f"contains({text}, {literal(only[key])})" if plain else "true"
                rows, table = (
                    f"FROM {self.relation} WHERE {hint}",
                    self.database.scratch_name("own"),
                )
                self.database.query(f"CREATE TABLE {table} AS {rows}")
                self.relation = f"(FROM {table} WHERE {self.name(key)} = {literal(only[key])})"

    def header(self, name: str) -> str:
        field = self.feed.fields.get(name)
        known = field and field.position is not None and self.headers[field.position].strip()
        return clipped(known or name)

    def distinct(self, value: str) -> list[tuple[str, int, int]]:
        """Each value, with its first row and its number of rows."""
        if value not in self._distinct:
            self._distinct[value] = self.database.query(
                f'SELECT v, min("#row"), count(*) FROM (SELECT {value} AS v, "#row" '
                f"FROM {self.relation}) WHERE v IS NOT NULL GROUP BY v ORDER BY 2"
            )
        return self._distinct[value]

    def first(self, value: str, where: str) -> list[tuple[int, str, int]]:
        """The first few rows that pass a test, each with a value and the number of them all."""
        return self.database.query(
            f'SELECT "#row", {value}, count(*) OVER () FROM {self.relation} WHERE {where} '
            f"ORDER BY 1 LIMIT {self.flaws.limit}"
        )

    def at(
        self, row: int, message: str, help: str | None = None, column: str | None = None
    ) -> DataProblem:
        return at(self.feed.raw.locate(row), message, help, column)

    def report(
        self,
        kind: str,
        severity: Severity,
        count: int,
        summary: str,
        cases: list[DataProblem] | None = None,
        column: str | None = None,
    ) -> None:
        whole = at(self.place, summary, column=column)
        self.flaws.add(kind, severity, self.table, count, whole, cases or ())

    def _filter(self, each: Filter) -> None:
        """A misspelt filter would otherwise leave a table empty, or keep what it should not."""
        cell, header = f"c{each.position}", self.headers[each.position]
        text = f"coalesce({self.name_text(cell, self.types[cell])}, '')"
        there = {v: rows for v, _, rows in self.distinct(text)}
        self._distinct.clear()
        wanted = {_folded(value): value for value in each.values}
        matched = [v for v in there if _folded(v) in wanted]
        shown = listing(map(clipped, [*there][:8])) + " and more" * (len(there) > 8)
        if there and each.keep and not matched:
            message = f"no row has {listing(each.values, 'or')} in column `{header}`"
            raise refusal(self.place, message, f"it holds {shown}", header)
        for value in (wanted[v] for v in sorted(wanted.keys() - map(_folded, matched))):
            if each.keep or nearest(value, [*there][:2000], 0.8):
                message = f"no row has `{value}` in column `{header}`, which holds {shown}"
                self.report("filter", "warning", 1, message, column=header)
        kept = sum(there[v] for v in matched)
        if there and not each.keep and len(matched) == len(there):
            message = f"the filter on column `{header}` leaves none of the {counted(kept, 'row')}"
            raise refusal(self.place, message, column=header)
        test = f"{text} IN ({', '.join(map(literal, matched))})" if matched else "false"
        self.relation = f"(FROM {self.relation} WHERE {'NOT' * (not each.keep)} ({test}))"


def trimmed(text: str) -> str:
    return f"nullif(trim({text}, {literal(BLANKS)} || chr(0)), '')"


def name_sql(text: str, guarded: bool = True) -> str:
    """Without blanks around it, and with spaces and accents in one form.

    Text files that we write are `guarded`: an apostrophe stands before what looks like a formula.
    """
    # Cleaning costs more than testing for the need of it.
    clean = f"{text} >= '(' AND strlen({text}) = length({text}) AND right({text}, 1) > ' '"
    name = f"translate({trimmed(text)}, '\u00a0\u202f\u2007', '   ')"
    name = rf"regexp_replace({name}, '^''(''*[=+@\t\r-])', '\1')" if guarded else name
    return f"CASE WHEN {clean} THEN {text} ELSE nfc_normalize({name}) END"


def _folded(text: str) -> str:
    return re.sub(r"(?<=[0-9])\.0+$", "", text.strip(BLANKS).lower())
