"""Times whole processes, start-up included."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

TARIFF = [sys.executable, "-m", "tariff"]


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
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read().decode()
        # `tariff diff` exits with 1 when it finds a difference.
        if "Traceback" in said or process.returncode not in (0, 1):
            raise RuntimeError(f"{' '.join(command)} failed:\n{said}")
    return Measured(seconds, usage.ru_maxrss // (1024**2 if sys.platform == "darwin" else 1024))
