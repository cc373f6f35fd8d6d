"""Times `tariff explain` on a month of 4.46 million meter rows: `python benchmarks/memos.py`."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from fleets import write_fleet
from processes import TARIFF, measure

_INTERVAL = ["udp", "resource=UNIT_000017", "interval=2004-10-12 10:20"]
_QUESTIONS = {
    "one interval, text": _INTERVAL,
    "one interval, HTML with its chart": [*_INTERVAL, "--format", "html"],
    "one party's day": ["udp_charge", "sc=SC_3", "day=2004-10-12"],
    "one party's month": ["udp", "sc=SC_3", "month=2004-10"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "fleets")
    parser.add_argument("--fleet", choices=["plain", "every-clause"], default="plain")
    parser.add_argument("--repeats", type=int, default=5)
    chosen = parser.parse_args()
    data = write_fleet(chosen.folder, chosen.fleet, 1000, 31, "parquet")
    commands = {name: [*TARIFF, "explain", "caiso", data, *q] for name, q in _QUESTIONS.items()}
    for name, found in measure(dict(commands), chosen.repeats).items():
        print(f"{name:<36}{found.seconds:6.2f} s{found.megabytes:6} MB")


if __name__ == "__main__":
    main()
