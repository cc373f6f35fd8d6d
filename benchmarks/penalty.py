"""Times the penalty beside a hand-written query and OpenFisca, and counts wrong cents."""

from __future__ import annotations

import csv
import subprocess
import sys
import venv
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from benchmarks.fleets import FLEETS, MONTH, RESOURCES, write_fleet
from benchmarks.processes import measure, run_command

PEERS = Path(__file__).with_name("peers")


def report(folder: Path, repeats: int) -> Iterator[str]:
    yield "| Fleet | Files | Program | Seconds | MB | Daily charges wrong | Cents out |"
    yield "|---|---|---|---:|---:|---:|---:|"
    for fleet in FLEETS:
        exact = _exact_charges(folder, fleet)
        for format in ("parquet", "csv"):
            data = write_fleet(folder, fleet, RESOURCES, MONTH, format)
            outs = {name: folder / f"{name}.csv" for name in ("By hand", "OpenFisca")}
            commands = {
                "tariff": run_command(data, folder / "out"),
                "By hand": by_hand(fleet, data, outs["By hand"]),
                "OpenFisca": [
                    _peers(folder),
                    PEERS / "in_openfisca.py",
                    fleet,
                    data,
                    outs["OpenFisca"],
                ],
            }
            outs["tariff"] = folder / "out" / "udp_charge.csv"
            for name, took in measure(commands, repeats).items():
                found = _cents(outs[name])
                off = [abs(found.get(key, 0) - exact.get(key, 0)) for key in {*exact, *found}]
                wrong = f"{sum(map(bool, off))} of {len(exact)} | {sum(off):,}"
                yield f"| {fleet} | {format} | {name} | {took} | {wrong} |"


def by_hand(fleet: str, data: Path, out: Path) -> list[object]:
    return [sys.executable, PEERS / "by_hand.py", fleet, data, out]


def _exact_charges(folder: Path, fleet: str) -> dict[tuple[str, str], int]:
    """From a second implementation, in whole numbers, that shares no code with tariff."""
    data = write_fleet(folder, fleet, RESOURCES, MONTH, "parquet")
    if not (out := data.with_suffix(".exact.csv")).exists():
        subprocess.run([sys.executable, PEERS / "in_integers.py", data, out], check=True)
    return _cents(out)


def _cents(path: Path) -> dict[tuple[str, str], int]:
    rows = csv.DictReader(path.read_text().splitlines())
    return {(row["sc"], row["day"]): round(Decimal(row["udp_charge"]) * 100) for row in rows}


def _peers(folder: Path) -> Path:
    """OpenFisca gets an environment of its own: it is no dependency of the product."""
    python, ready = folder / "peers" / "bin" / "python", folder / "peers" / "ready"
    if not ready.exists():
        venv.create(folder / "peers", with_pip=True)
        packages = ["OpenFisca-Core>=46,<47", "pandas", "pyarrow"]
        subprocess.run([python, "-m", "pip", "install", "-q", *packages], check=True)
        ready.touch()
    return python
