"""The practical limit: one hand-written DuckDB query, in doubles, that checks nothing.

Usage: python by_hand.py FLEET DATA OUT.csv
"""

import sys
from pathlib import Path

import duckdb

fleet, data, out = sys.argv[1:]
connection = duckdb.connect()
connection.execute("SET TimeZone = 'America/Los_Angeles'")
# The joins are written in their best order. Left to itself, DuckDB would hash the meter.
connection.execute("SET disabled_optimizers = 'join_order, build_side_probe_side'")
for path in Path(data).iterdir():
    connection.execute(f"CREATE VIEW {path.stem} AS FROM '{path}'")
query = Path(__file__).with_name(f"{fleet}.sql").read_text()
connection.execute(f"COPY ({query}) TO '{out}'")
