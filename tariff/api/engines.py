"""Chooses the database that executes a plan."""

from __future__ import annotations

import os
from importlib.util import find_spec
from pathlib import Path
from shutil import which

from engine.run.backends import Backend, DuckDB
from grammar.problems import error

_LOCAL = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.memory": "4g",
    "spark.sql.shuffle.partitions": str(2 * (os.cpu_count() or 1)),
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "OFF",
}


def backend_named(engine: str) -> Backend:
    if engine == "duckdb":
        return DuckDB()
    if engine != "spark":
        raise error(f"there is no engine `{engine}`", help="there are `duckdb` and `spark`")
    if not find_spec("pyspark"):
        raise error("Spark is not installed", help='install the extra: `pip install ".[spark]"`')
    if not (which("java") or os.environ.get("JAVA_HOME")):
        raise error("Spark needs Java 17 or later, and there is no `java` here")
    return _spark(os.environ.get("TARIFF_SPARK_MASTER"), os.environ.get("TARIFF_SPARK_FOLDER"))


def _spark(chosen: str | None, folder: str | None) -> Backend:
    """The session that is already running, or else a new one."""
    from pyspark.sql import SparkSession

    from engine.spark.backend import Spark

    session = SparkSession.getActiveSession()
    master = str(session.sparkContext.master) if session else chosen or "local[*]"
    if not (Path(folder).is_dir() if folder else master.startswith("local")):
        help = "set TARIFF_SPARK_FOLDER to a folder that every node mounts under the same path"
        raise error("Spark has no shared folder to work in", help=help)
    builder = SparkSession.builder.appName("tariff").master(master)
    session = (
        session
        or builder.config(map={**_LOCAL} if master.startswith("local") else {}).getOrCreate()
    )
    return Spark(session, Path(folder) if folder else None)
