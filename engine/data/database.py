"""The private DuckDB database in which one job keeps its tables."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from threading import RLock
from typing import Any

import duckdb

from engine.data.facts import sql_safe
from grammar.problems import error

_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # It unfolds shared columns, which takes exponential time on a long chain of rules.
    "disabled_optimizers": "partial_aggregate_pushdown",
}


# Lets whoever started a job interrupt it.
on_open: ContextVar[Callable[[Database], None] | None] = ContextVar("on_open", default=None)


class Database:
    """`folder` takes what does not fit in memory, and any scratch file. It goes with the object."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="tariff-"))
        spill = {"temp_directory": str(self.folder / "spill")}
        self.connection = duckdb.connect(config=_SETTINGS | spill)
        self.connection.execute("SET enable_progress_bar = false")
        self._limit_memory()
        self.close = weakref.finalize(self, _close, self.connection, self.folder)
        self._numbers = count(1)
        self._lock = RLock()
        self._scratch: list[str] = []
        if watcher := on_open.get():
            watcher(self)

    def _limit_memory(self) -> None:
        ((threads,),) = self.connection.execute("SELECT current_setting('threads')").fetchall()
        limit = os.environ.get("TARIFF_MEMORY") or f"{max(1400, 350 * int(threads))}MB"
        try:
            self.connection.execute(f"SET memory_limit = {literal(limit)}")
        except duckdb.Error:
            raise error(
                f"`{limit}` is not an amount of memory", help="write 8GB", place="TARIFF_MEMORY"
            ) from None

    def query(self, sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
        with self._lock:
            try:
                return self.connection.execute(sql, parameters).fetchall()
            except duckdb.OutOfMemoryException:
                help = "free some disk space, or allow more memory, as in TARIFF_MEMORY=8GB"
                raise error("this job fits neither in memory nor on disk", help=help) from None

    def one(self, sql: str, *parameters: Any) -> tuple[Any, ...]:
        return self.query(sql, *parameters)[0]

    def fresh_name(self, stem: str) -> str:
        return f"{stem}_{next(self._numbers)}"

    def scratch_name(self, stem: str) -> str:
        """For a table that lasts until `drop_scratch`."""
        self._scratch.append(self.fresh_name(stem))
        return self._scratch[-1]

    def drop_scratch(self) -> None:
        while self._scratch:
            self.query(f"DROP TABLE IF EXISTS {quoted(self._scratch.pop())}")

    def drop(self, name: str) -> None:
        """Drops a table, or a view together with the rows behind it."""
        try:
            self.query(f"DROP TABLE IF EXISTS {quoted(name)}")
        except duckdb.CatalogException:
            self.query(f"DROP VIEW {quoted(name)}")
            self.query(f"DROP TABLE IF EXISTS {quoted(name + '#rows')}")

    def types_of(self, relation: str) -> dict[str, str]:
        return {row[0]: row[1] for row in self.query(f"DESCRIBE SELECT * FROM {relation}")}

    def create(self, name: str, types: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> str:
        """Makes a small table from Python values, and gives its name as SQL."""
        texts = json.dumps([[None if cell is None else str(cell) for cell in row] for row in rows])
        columns = (
            f"cells[{i}]::{kind} AS {quoted(c)}" for i, (c, kind) in enumerate(types.items(), 1)
        )
        self.query(
            f"CREATE OR REPLACE TABLE {quoted(name)} AS SELECT {', '.join(columns)} "
            """FROM (SELECT unnest(from_json(?, '[["VARCHAR"]]')) AS cells)""",
            texts,
        )
        return quoted(name)

    def interrupt(self) -> None:
        """Stops the statement that another thread is running."""
        self.connection.interrupt()


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def stored_column(name: str) -> str:
    return quoted(sql_safe(name))


def literal(value: str | int | bool | Path) -> str:
    if isinstance(value, int):
        return str(value)
    text = "'" + str(value).replace("'", "''") + "'"
    return "(" + text.replace("\0", "' || chr(0) || '") + ")" if "\0" in text else text


def file_literal(path: Path) -> str:
    """A path to read, which DuckDB would otherwise take as a pattern."""
    return literal("".join(f"[{c}]" if c in "*?[" else c for c in str(path.resolve())))


def _close(connection: duckdb.DuckDBPyConnection, folder: Path) -> None:
    connection.close()
    shutil.rmtree(folder, ignore_errors=True)
