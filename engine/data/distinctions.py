"""Finds what tells apart rows that were read alike: a column that is unread or translated.

Two meters that each show 5 MWh are not one row written twice.
"""

from __future__ import annotations

import json
from collections.abc import Sequence

from engine.data.amounts import may_add
from engine.data.database import literal, stored_column
from engine.data.flaws import Flaws, at, clipped, counted
from engine.data.headers import FEED_BITS
from engine.data.raw import RawTable, union
from engine.data.source import Source
from engine.data.staging import Staged
from engine.data.titles import matches, plain
from engine.model.schema import Schema
from grammar.problems import listing


def amounts_at_stake(schema: Schema, table: str, staged: Staged) -> list[str]:
    """A price, or an entry in a list of names, loses nothing by being counted once."""
    if any(key.listed_in == table for key in schema.keys.values()):
        return []
    return [name for name, column in staged.columns.items() if may_add(column.type)]


def telling(source: Source) -> list[int]:
    """The positions of the columns that may show two rows to be about different things."""
    feed, keys = source.feed, source.schema.tables[source.table].keys
    own = feed.identifiers
    found = [i for i in source.unread if own is None or source.headers[i] in own]
    merged = (field for name, field in feed.fields.items() if name in keys and field.translate)
    found += [field.position for field in merged if field.position is not None]
    return [i for i in found if not matches(source.headers[i].strip(), feed.same_across)]


def refuse_distinct(
    sources: Sequence[Source], raw: RawTable, staged: Staged, later: str, flaws: Flaws
) -> None:
    """`later` has the rows that seem to repeat their `#first`. Those that do not are taken out."""
    database, table = sources[0].database, sources[0].table
    amounts = amounts_at_stake(sources[0].schema, table, staged)
    cells = [
        f'(SELECT "#row" + {index << FEED_BITS} AS "#row", {literal(plain(header))} AS name, '
        f"{literal(header.strip())} AS header, {source.text(i)} AS text FROM {source.relation})"
        for index, source in enumerate(sources)
        for i in telling(source)
        for header in [source.headers[i]]
    ]
    if not amounts or not cells:
        return
    some = " OR ".join(f"{stored_column(name)} <> 0" for name in amounts)
    differences = database.scratch_name("differences")
    database.query(
        f"CREATE TABLE {differences} AS WITH pairs AS "
        f'(SELECT DISTINCT "#row", "#first" FROM {later} '
        f'WHERE {some}), cells AS (FROM {union(cells)} WHERE "#row" IN '
        '(SELECT unnest(["#row", "#first"]) FROM pairs)) '
        "SELECT pairs.*, list([here.header, here.text, there.text] ORDER BY here.header) AS texts "
        'FROM pairs JOIN cells here ON here."#row" = pairs."#row" JOIN cells there '
        'ON there."#row" = pairs."#first" AND there.name = here.name '
        "WHERE here.text <> there.text GROUP BY ALL"
    )
    database.query(f'DELETE FROM {later} WHERE "#row" IN (SELECT "#row" FROM {differences})')
    found = database.query(
        f'SELECT count(*) OVER (), * FROM {differences} ORDER BY "#row" LIMIT {flaws.limit}'
    )
    cases = []
    for _, row, first, texts in found:
        header, *pair = texts[0]
        here, there = (f"`{clipped(text)}`" if text else "blank" for text in pair)
        message = (
            f"this has the same key and figures as {raw.locate(first)}, but is no repeat: "
            f"`{clipped(header)}` is {here} here and {there} there"
        )
        together = row >> FEED_BITS == first >> FEED_BITS
        help = _help(sources[row >> FEED_BITS], [each[0] for each in texts], together)
        cases.append(at(raw.locate(row), message, help, header))
    count = found[0][0] if found else 0
    summary = f"{counted(count, 'row')} with the key and figures of an earlier row, but no repeat"
    flaws.add("conflict", "error", table, count, at(raw.locate(), summary), cases)


def adding_line(source: Source, headers: Sequence[str]) -> str:
    return _line("add_across", [*source.feed.add_across, *headers])


def _line(setting: str, headers: Sequence[str]) -> str:
    written = headers[0] if len(headers) == 1 else headers
    return f"`{setting} = {json.dumps(written, ensure_ascii=False)}`"


def _help(source: Source, headers: list[str], together: bool) -> str:
    feed, keys = source.feed, source.schema.tables[source.table].keys
    once = _line("same_across", [*feed.same_across, *headers])
    if not together:
        return (
            f"to count them once, write {once} in {feed.entry}. Rows are added up only within "
            "one entry of a mapping, from files that have the same headers"
        )
    help = f"to add them up, write {adding_line(source, headers)} in {feed.entry}"
    help += f"; to count them once, {once}"
    if unused := [key for key in keys if key not in feed.fields]:
        help += f". If the column is the key {listing(unused, 'or')}, give it that name"
    return help
