"""Converts and checks large Parquet tables on Spark. Only counts, names and times come back."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlglot
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException

from engine.data.columns import Column
from engine.data.database import Database, file_literal, quoted, stored_column
from engine.data.express import Express
from engine.data.facts import ROW_NUMBER, TableFacts, sql_safe, stored_name
from engine.data.feeds import Feed
from engine.data.plain_cells import INSTANTS, INTEGERS, LARGEST_COUNT, Plain
from engine.data.raw import Stack, parquet_paths
from engine.model.types import Type

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

FEWEST_BYTES = 1_000_000

_CLEAN_NAME = r"\\A[(-~]([ -~]*[!-~])?\\z"


@dataclass
class SparkExpress(Express):
    """`taken` gathers the tables that Spark holds. All others are read on the driver."""

    session: SparkSession
    folder: Path
    taken: set[str]

    give_up = "raise_error('not plain')"

    def finish(self, tables: Mapping[str, TableFacts]) -> None:
        """Names stay text: Parquet codes them by itself."""

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        (own,) = sqlglot.transpile(sql, read="duckdb", write="spark")
        return [tuple(row) for row in self.session.sql(own).collect()]

    def source(self, feed: Feed) -> str | None:
        paths = parquet_paths(feed.raw)
        large = all(paths) and sum(path.stat().st_size for path in paths if path) >= FEWEST_BYTES
        return super().source(feed) if large else None

    def plain(self, cell: str, raw: str, kind: Type, places: int) -> Plain | None:
        scale = 10**places
        match kind.kind, raw:
            case "choice", "VARCHAR":
                return f"{cell} IN ({', '.join(map(repr, kind.choices))})", cell
            case "text" | "entity", "VARCHAR":
                return f"{cell} RLIKE '{_CLEAN_NAME}'", cell
            case "yes/no", "BOOLEAN":
                return None, cell
            case "time", _ if raw == INSTANTS:
                return f"unix_micros({cell}) % 1000000 = 0", f"unix_micros({cell}) DIV 1000000"
            case "number", "DOUBLE" if places <= 9:
                count = f"CAST(rint({cell} * {scale}) AS BIGINT)"
                return (
                    f"abs({cell}) < {LARGEST_COUNT // scale} AND {count} / {scale} = {cell}",
                    count,
                )
            case "number", _ if places <= 9 and (raw in INTEGERS or raw.startswith("DECIMAL")):
                held = f"CAST({cell} AS DECIMAL(15, {places}))"
                return f"round({cell}, {places}) = {cell}", f"CAST({held} * {scale} AS BIGINT)"
        return None

    def create(self, name: str, source: str, columns: dict[str, Column]) -> bool:
        path, table = self.folder / self.database.fresh_name("table"), stored_name(name)
        values = [f"{column.value} AS `{sql_safe(title)}`" for title, column in columns.items()]
        try:
            rows = self._rows(self.layout.feeds[name][0]).selectExpr(f"`{ROW_NUMBER}`", *values)
            rows.write.parquet(path.as_uri())
        except (PySparkException, Py4JError):
            return False
        self.session.read.parquet(path.as_uri()).createOrReplaceTempView(f"`{table}`")
        self.discard(name)
        if not all(self._listed(name, column) for column in columns.values()):
            return False
        view_over(self.database, table, path)
        self.taken.add(name)
        return True

    def discard(self, name: str) -> None:
        super().discard(name)
        self.taken.discard(name)

    def distinct_keys(self, name: str, facts: TableFacts) -> int:
        keys = ", ".join(map(stored_column, self.layout.schema.tables[name].keys))
        distinct = f"SELECT DISTINCT {keys} FROM {quoted(stored_name(name))}"
        return int(self.one(f"SELECT count(*) FROM ({distinct})")[0])

    def _rows(self, feed: Feed) -> DataFrame:
        """With the row numbers that the other readers give, so that a fault can be placed."""
        bits = feed.raw.bits if isinstance(feed.raw, Stack) else 0
        paths = [
            re.sub(r"([*?\[\]{}\\])", r"\\\1", f"file://{path}") for path in parquet_paths(feed.raw)
        ]
        headers = [header.replace("`", "``") for header in feed.raw.headers(self.database)]
        cells = [f"`{header}` AS c{at}" for at, header in enumerate(headers)]
        parts = [
            self.session.read.parquet(path).selectExpr(
                *cells, f"_metadata.row_index + {number << bits} AS `{ROW_NUMBER}`"
            )
            for number, path in enumerate(paths)
        ]
        return reduce(lambda left, right: left.union(right), parts)

    def _listed(self, name: str, column: Column) -> bool:
        if not self.layout.schema.list_of(column.type):
            return True
        codes = self.names.type_of(column.type)
        known = self.database.one(f"SELECT enum_range(NULL::{codes})")[0] if codes else []
        sql = f"SELECT DISTINCT {stored_column(column.name)} FROM {quoted(stored_name(name))}"
        return {found for (found,) in self.query(sql)} <= {None, *known}


def view_over(database: Database, table: str, path: Path) -> None:
    """Lets the driver read Spark's files, for a summary, a fault or a memo."""
    source = f"read_parquet({file_literal(path)} || '/*.parquet', hive_partitioning=false)"
    columns = ", ".join(
        f"{quoted(name)}::HUGEINT AS {quoted(name)}" if kind.startswith("DECIMAL") else quoted(name)
        for name, kind in database.types_of(source).items()
    )
    database.query(f"CREATE OR REPLACE VIEW {quoted(table)} AS SELECT {columns} FROM {source}")
