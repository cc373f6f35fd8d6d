"""Executes a plan's stages on Spark."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException

from engine.data.database import Database, literal, quoted
from engine.data.dataset import Dataset
from engine.data.express import Express
from engine.data.facts import stored_name
from engine.data.headers import Layout
from engine.data.load import Progress
from engine.data.names import Names
from engine.run.backends import last_needed
from engine.spark.reading import SparkExpress, view_over
from engine.sql.dialects import SPARK
from engine.sql.stages import Stage
from grammar.problems import error

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Spark:
    """`shared` is a folder that the driver and every executor see under one path."""

    dialect = SPARK

    def __init__(self, session: SparkSession, shared: Path | None = None) -> None:
        # Views and settings of its own, so that a user's session is left as it was.
        self.session, self.shared = session.newSession(), shared
        self.session.conf.set("spark.sql.ansi.enabled", "true")
        self._read_there: dict[Database, set[str]] = {}

    def express(self, database: Database, layout: Layout, names: Names) -> Express:
        taken = self._read_there[database] = set()
        return SparkExpress(database, layout, names, self.session, self._folder(database), taken)

    def execute(self, stages: Sequence[Stage], dataset: Dataset, progress: Progress) -> None:
        database, spent = dataset.database, last_needed(stages)
        folder, read = self._folder(database), {table for stage in stages for table in stage.reads}
        small = dataset.facts.tables.keys() - self._read_there.get(database, set())
        try:
            for number, table in enumerate(read.intersection(map(stored_name, small))):
                self._register(table, _exported(database, table, folder / f"data{number}.parquet"))
            for number, stage in enumerate(stages, 1):
                progress(f"Working out step {number} of {len(stages)} on Spark")
                self._execute(stage, database, folder / stage.table)
                for done in spent[stage.table]:
                    shutil.rmtree(folder / done.table, ignore_errors=True)
        except (PySparkException, Py4JError) as failure:
            raise error(f"Spark failed: {first_cause(failure)}") from failure

    def _execute(self, stage: Stage, database: Database, path: Path) -> None:
        rows = self.session.sql(stage.sql(self.dialect))
        if stage.passing:
            rows.createOrReplaceTempView(f"`{stage.table}`")
            return
        rows.write.parquet(path.as_uri())
        if stage.kept:
            view_over(database, stage.table, path)
        else:
            stored = self.session.read.schema(rows.schema).parquet(path.as_uri())
            stored.createOrReplaceTempView(f"`{stage.table}`")

    def _register(self, table: str, path: Path) -> None:
        self.session.read.parquet(path.as_uri()).createOrReplaceTempView(f"`{table}`")

    def _folder(self, database: Database) -> Path:
        """It lasts as long as the results that lie in it."""
        folder = Path(tempfile.mkdtemp(prefix="tariff-", dir=self.shared or database.folder))
        weakref.finalize(database, shutil.rmtree, folder, ignore_errors=True)
        return folder.resolve()


def first_cause(failure: Exception) -> str:
    lines = [line.strip() for line in str(failure).splitlines() if line.strip()]
    causes = [line for line in lines if line.startswith("Caused by")]
    return (causes[-1] if causes else " ".join(lines[:2]))[:300]


def _exported(database: Database, table: str, path: Path) -> Path:
    """DuckDB would write its widest integers as doubles."""
    columns = ", ".join(
        f"{quoted(name)}::DECIMAL(38, 0) AS {quoted(name)}" if kind == "HUGEINT" else quoted(name)
        for name, kind in database.types_of(quoted(table)).items()
    )
    database.query(f"COPY (SELECT {columns} FROM {quoted(table)}) TO {literal(path)}")
    return path
