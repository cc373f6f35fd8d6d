"""Executes a plan's stages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

from engine.data.database import Database, quoted
from engine.data.dataset import Dataset
from engine.data.express import Express
from engine.data.headers import Layout
from engine.data.load import Progress
from engine.data.names import Names
from engine.sql.dialects import DUCKDB, Dialect
from engine.sql.stages import Stage


class Backend(Protocol):
    dialect: Dialect

    def express(self, database: Database, layout: Layout, names: Names) -> Express:
        """What reads large, clean tables for it."""

    def execute(self, stages: Sequence[Stage], dataset: Dataset, progress: Progress) -> None:
        """Leaves each kept stage readable, under its own name, in the dataset's database."""


class DuckDB:
    dialect = DUCKDB

    def express(self, database: Database, layout: Layout, names: Names) -> Express:
        return Express(database, layout, names)

    def execute(self, stages: Sequence[Stage], dataset: Dataset, progress: Progress) -> None:
        database, spent = dataset.database, last_needed(stages)
        for number, stage in enumerate(stages, 1):
            progress(f"Working out step {number} of {len(stages)}")
            sql = stage.sql(self.dialect)
            database.query(f"CREATE OR REPLACE {_kind(stage)} {quoted(stage.table)} AS {sql}")
            for done in spent[stage.table]:
                database.query(f"DROP {_kind(done)} {quoted(done.table)}")


def last_needed(stages: Sequence[Stage]) -> dict[str, list[Stage]]:
    """For each stage, the earlier ones that can be dropped once it has run."""
    last: dict[str, int] = {}
    spent: dict[str, list[Stage]] = defaultdict(list)
    for at, stage in reversed(list(enumerate(stages))):
        runs = last.get(stage.table, at) if stage.passing else at
        for table in stage.reads:
            last[table] = max(last.get(table, 0), runs)
        if not stage.kept:
            spent[stages[last.get(stage.table, at)].table].append(stage)
    return spent


def _kind(stage: Stage) -> str:
    return "VIEW" if stage.passing else "TABLE"
