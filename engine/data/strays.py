"""Tells whether a file or sheet that is named for no table was meant for one."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from engine.data.database import Database
from engine.data.matching import NEAR_MISS, Matcher
from engine.data.raw import RawTable
from grammar.problems import TariffError, nearest


def resembled(written: str, tables: Collection[str], in_part: bool = True) -> str | None:
    """The table whose name is nearly this one, or is among its words."""
    longest = sorted(tables, key=len, reverse=True) if in_part else ()
    within = (table for table in longest if _words(table) in _words(written))
    return nearest(written, tables, NEAR_MISS) or next(within, None)


def fitted(raw: RawTable, matchers: Iterable[Matcher], database: Database) -> str | None:
    """The table whose keys it has, with one of the inputs."""
    try:
        headers = raw.headers(database)[:200]
    except TariffError:
        return None
    for matcher in matchers:
        table, names = matcher.table, {t.name for t in map(matcher.title, headers) if t}
        keys = {key for key in table.keys if matcher.schema.keys[key].default is None}
        if keys <= names and names & {*table.inputs, *table.givens}:
            return table.name
    return None


def _words(name: str) -> str:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+", name)
    return f" {' '.join(word.lower().removesuffix('s') for word in words)} "
