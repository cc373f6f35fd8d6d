"""Chooses the database that executes a plan."""

from __future__ import annotations

from importlib.util import find_spec

from engine.run.backends import Backend, DuckDB
from grammar.problems import error


def backend_named(engine: str) -> Backend:
    if engine == "duckdb":
        return DuckDB()
    if engine != "spark":
        raise error(f"there is no engine `{engine}`", help="there are `duckdb` and `spark`")
    if not find_spec("pyspark"):
        help = 'install the extra, as in `pip install ".[spark]"`; it needs Java 17'
        raise error("Spark is not installed", help=help)
    from pyspark.sql import SparkSession

    from engine.run.spark import Spark

    return Spark(SparkSession.builder.appName("tariff").getOrCreate())
