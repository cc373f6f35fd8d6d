"""Executes a plan on Spark. Tables go there and come back as Parquet files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from engine.data.database import Database, file_literal, literal, quoted
from engine.data.dataset import Dataset
from engine.data.facts import stored_name
from engine.data.load import Progress
from engine.sql.dialects import SPARK, Dialect
from engine.sql.stages import Stage

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


@dataclass
class Spark:
    session: SparkSession
    dialect: Dialect = field(default=SPARK, init=False)

    def execute(self, stages: Sequence[Stage], dataset: Dataset, progress: Progress) -> None:
        database = dataset.database
        folder = database.folder / database.fresh_name("spark")
        folder.mkdir()
        read = set().union(*(stage.reads for stage in stages))
        for number, table in enumerate(read.intersection(map(stored_name, dataset.facts.tables))):
            self._register(table, _exported(database, table, folder / f"data{number}.parquet"))
        for number, stage in enumerate(stages, 1):
            progress(f"Working out step {number} of {len(stages)} on Spark")
            path = folder / stage.table
            self.session.sql(stage.sql(self.dialect)).write.parquet(path.as_uri())
            self._register(stage.table, path)
            if stage.kept:
                _imported(database, stage.table, path)

    def _register(self, table: str, path: Path) -> None:
        self.session.read.parquet(path.as_uri()).createOrReplaceTempView(f"`{table}`")


def _exported(database: Database, table: str, path: Path) -> Path:
    columns = _recast(database, quoted(table), "HUGEINT", "DECIMAL(38, 0)")
    database.query(f"COPY (SELECT {columns} FROM {quoted(table)}) TO {literal(path)}")
    return path


def _imported(database: Database, table: str, path: Path) -> None:
    source = f"read_parquet({file_literal(path)} || '/*.parquet')"
    columns = _recast(database, source, "DECIMAL(38,0)", "HUGEINT")
    database.query(f"CREATE OR REPLACE VIEW {quoted(table)} AS SELECT {columns} FROM {source}")


def _recast(database: Database, relation: str, old: str, new: str) -> str:
    """DuckDB would write its widest integers as doubles."""
    return ", ".join(
        f"{quoted(name)}::{new} AS {quoted(name)}" if kind == old else quoted(name)
        for name, kind in database.types_of(relation).items()
    )
