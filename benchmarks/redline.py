"""Times the redline of the compliance filing, and its dollar impact against one plain run.

python -m benchmarks.redline [--resources N] [--folder DIR]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.fleets import FLEETS, write_fleet
from benchmarks.processes import TARIFF, measure

REDLINE = [*TARIFF, "diff", "caiso", "am54_filed", "am54_compliance"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=1000, help="0 leaves the impact out")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="where to keep the invented data")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        commands = {"redline": [*REDLINE, "--out", Path(scratch) / "redline.html"]}
        for fleet in FLEETS if options.resources else ():
            data = write_fleet(options.folder or Path(scratch), fleet, options.resources, 31, "csv")
            commands[f"run, {fleet}"] = [*TARIFF, "run", "caiso", data]
            commands[f"impact, {fleet}"] = [*REDLINE, "--data", data]
        found = measure(commands, options.repeats)
    for name, each in found.items():
        run = found.get(name.replace("impact", "run")) if name.startswith("impact") else None
        ratio = f"  {each.seconds / run.seconds:.1f} times the run" if run else ""
        print(f"{name:22}{each.seconds:7.1f} s{each.megabytes:7} MB{ratio}")


if __name__ == "__main__":
    main()
