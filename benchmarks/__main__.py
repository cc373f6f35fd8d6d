"""Runs the benchmarks and prints their tables: `python -m benchmarks [PART]...`"""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

from benchmarks import compiling, penalty, sizes, workbench

PARTS = {
    "penalty": penalty.report,
    "year": sizes.year,
    "invoice": sizes.invoice,
    "memos": sizes.memos,
    "redline": sizes.redline,
    "workbench": workbench.report,
    "compiling": compiling.report,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
parser.add_argument("--folder", type=Path, default=Path("build/benchmarks"), help="for the data")
parser.add_argument("--repeats", type=int, default=5)
chosen = parser.parse_args()
if unknown := {*chosen.parts} - PARTS.keys():
    parser.error(f"no such part: {', '.join(unknown)}")
chosen.folder.mkdir(parents=True, exist_ok=True)
print(f"{os.cpu_count()} cores, Python {platform.python_version()}, DuckDB {version('duckdb')}")
for part in chosen.parts or PARTS:
    print(f"\n## {part}\n")
    for line in PARTS[part](chosen.folder.resolve(), chosen.repeats):
        print(line, flush=True)
