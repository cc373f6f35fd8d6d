"""Finds the tables in a folder of data."""

from __future__ import annotations

from pathlib import Path

from engine.data.raw import RawTable
from engine.readers.delimited import CsvTable
from engine.readers.parquet import ParquetTable
from grammar.problems import error


def find_tables(location: Path) -> list[RawTable]:
    if not location.is_dir():
        help = "give a folder with a CSV or Parquet file for each table"
        raise error("there is no such folder", help=help, place=str(location))
    tables: list[RawTable] = []
    for path in sorted(location.iterdir()):
        if path.name[0] in ".~" or not path.is_file():
            continue
        if path.suffix.lower() == ".csv":
            tables.append(CsvTable(path))
        elif path.suffix.lower() == ".parquet":
            tables.append(ParquetTable(path))
    return tables
