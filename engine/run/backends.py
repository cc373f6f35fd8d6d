"""Executes a plan's stages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from engine.data.database import quoted
from engine.data.dataset import Dataset
from engine.data.load import Progress
from engine.sql.dialects import DUCKDB, Dialect
from engine.sql.stages import Stage


class Backend(Protocol):
    dialect: Dialect

    def execute(self, stages: Sequence[Stage], dataset: Dataset, progress: Progress) -> None:
        """Leaves each kept stage readable, under its own name, in the dataset's database."""


class DuckDB:
    dialect = DUCKDB

    def execute(self, stages: Sequence[Stage], dataset: Dataset, progress: Progress) -> None:
        last_read = {table: stage for stage in stages for table in stage.reads()}
        for number, stage in enumerate(stages, 1):
            progress(f"Working out step {number} of {len(stages)}")
            sql = stage.sql(self.dialect)
            dataset.database.query(f"CREATE OR REPLACE TABLE {quoted(stage.table)} AS {sql}")
            for done in stages:
                if not done.kept and last_read.get(done.table) is stage:
                    dataset.database.query(f"DROP TABLE {quoted(done.table)}")
