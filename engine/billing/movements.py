"""What moved between two saved files of one result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import duckdb

from engine.data.database import Database, file_literal, quoted
from grammar.problems import error


@dataclass(frozen=True)
class Move:
    """A side that has no row is None, and one whose value is absent is blank."""

    key: tuple[str, ...]
    old: str | None
    new: str | None
    change: Decimal | None


@dataclass(frozen=True)
class Movement:
    """`net` is None unless the values are numbers; `by_name` subtotals it by the first key."""

    changed: int
    added: int
    removed: int
    net: Decimal | None
    largest: list[Move]
    by_name: list[tuple[str, Decimal]]


def movement(old: Path, new: Path, keys: Sequence[str], column: str, limit: int) -> Movement:
    database = Database()
    try:
        for side, path in {"old": old, "new": new}.items():
            _load(database, side, path, keys, column)
        return _compare(database, len(keys), limit)
    finally:
        database.close()


def _load(database: Database, side: str, path: Path, keys: Sequence[str], column: str) -> None:
    options = "header = true, all_varchar = true, delim = ',', quote = '\"', escape = '\"'"
    source = (
        f"read_parquet({file_literal(path)})"
        if path.suffix == ".parquet"
        else f"read_csv({file_literal(path)}, {options})"
    )
    cells = [
        f"coalesce({quoted(key)}::VARCHAR, '') AS key{index}" for index, key in enumerate(keys)
    ]
    cells.append(f"coalesce({quoted(column)}::VARCHAR, '') AS value")
    try:
        database.query(f"CREATE TABLE {side} AS SELECT {', '.join(cells)} FROM {source}")
    except duckdb.Error:
        raise error(
            f"this is no longer a table of `{column}` as a run writes it", place=str(path)
        ) from None


def _compare(database: Database, width: int, limit: int) -> Movement:
    keys = [f"key{index}" for index in range(width)]
    same = (
        "coalesce(old.value = new.value OR (old.value <> '' AND new.value <> '' AND change = 0), "
        "false)"
    )
    join = f"USING ({', '.join(keys)})" if keys else "ON true"
    database.query(
        "CREATE TABLE moved AS SELECT "
        f"{', '.join([*keys, 'old.value AS was', 'new.value AS now'])}, "
        f"{_number('new')} - {_number('old')} AS change FROM old FULL JOIN new "
        f"{join} WHERE NOT {same}"
    )
    changed, added, removed, numbers, net = database.one(
        "SELECT count(*) FILTER (was NOTNULL AND now NOTNULL), count(*) FILTER (was IS NULL), "
        "count(*) FILTER (now IS NULL), count(*) = count(change), sum(change) FROM moved"
    )
    order = ", ".join(["abs(change) DESC NULLS LAST", *keys])
    rows = database.query(f"FROM moved ORDER BY {order} LIMIT {limit}")
    subtotals = "SELECT key0, sum(change) AS net FROM moved GROUP BY 1 ORDER BY abs(net) DESC, 1"
    return Movement(
        changed,
        added,
        removed,
        net if numbers else None,
        [Move(tuple(key), was, now, change) for *key, was, now, change in rows],
        database.query(subtotals) if numbers and width > 1 else [],
    )


def _number(side: str) -> str:
    return f"TRY_CAST(coalesce(nullif({side}.value, ''), '0') AS DECIMAL(38, 14))"
