"""Times whole processes, start-up included."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

TARIFF = [sys.executable, "-m", "tariff"]

# A process inherits the peak memory of the one that starts it, so a small one has to.
_TIMER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
seconds = time.perf_counter() - started
print([status, seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss])
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: int

    def __str__(self) -> str:
        return f"{self.seconds:.2f} | {self.megabytes:,}"


def run_command(data: Path, out: Path, rule: str = "udp_charge") -> list[object]:
    return [*TARIFF, "run", "caiso", data, "--rule", rule, "--out", out]


def measure(commands: dict[str, Sequence[object]], repeats: int) -> dict[str, Measured]:
    """The median time and the peak memory of each command. They take turns, to share any drift."""
    runs: dict[str, list[Measured]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            runs[name].append(_once([str(part) for part in command]))
    return {
        name: Measured(statistics.median(r.seconds for r in found), max(r.megabytes for r in found))
        for name, found in runs.items()
    }


def _once(command: list[str]) -> Measured:
    done = subprocess.run([sys.executable, "-c", _TIMER, *command], capture_output=True, text=True)
    status, seconds, peak = json.loads(done.stdout)
    # `tariff diff` exits with 1 when it finds a difference.
    if "Traceback" in done.stderr or status not in (0, 1):
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    return Measured(seconds, peak // (1024**2 if sys.platform == "darwin" else 1024))
