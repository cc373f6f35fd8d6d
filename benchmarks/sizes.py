"""Times the large jobs that have no peer: a year, the invoice, memos and redlines."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from benchmarks.chain_fleet import write_chain
from benchmarks.fleets import FLEETS, MONTH, RESOURCES, YEAR, write_fleet
from benchmarks.penalty import by_hand
from benchmarks.processes import TARIFF, measure, run_command

Commands = dict[str, list[object]]

_INTERVAL = ["udp", "resource=UNIT_000017", "interval=2004-10-12 10:20"]
_QUESTIONS = {
    "One interval": _INTERVAL,
    "One interval, as a page with its chart": [*_INTERVAL, "--format", "html"],
    "One party's day": ["udp_charge", "sc=SC_3", "day=2004-10-12"],
    "One party's month": ["udp", "sc=SC_3", "month=2004-10"],
}


def year(folder: Path, repeats: int) -> Iterator[str]:
    commands: Commands = {}
    for fleet in FLEETS:
        for name, days in (("A month", MONTH), ("A year", YEAR)):
            data = write_fleet(folder, fleet, RESOURCES, days, "parquet")
            commands[f"{name}, {fleet}"] = run_command(data, folder / "out")
        commands[f"A year, {fleet}, by hand"] = by_hand(fleet, data, folder / "By hand.csv")
    return _table(commands, repeats)


def invoice(folder: Path, repeats: int) -> Iterator[str]:
    commands: Commands = {}
    for resources in (RESOURCES // 10, RESOURCES):
        if not (data := folder / f"chain-{resources}").exists():
            (unfinished := data.with_suffix(".unfinished")).mkdir(exist_ok=True)
            write_chain(unfinished, resources, MONTH)
            unfinished.rename(data)
        commands[f"{resources:,} resources"] = run_command(data, folder / "out", "invoice_total")
    return _table(commands, repeats)


def memos(folder: Path, repeats: int) -> Iterator[str]:
    data = write_fleet(folder, "every-clause", RESOURCES, MONTH, "parquet")
    explain = [*TARIFF, "explain", "caiso", data]
    return _table({name: [*explain, *asked] for name, asked in _QUESTIONS.items()}, repeats)


def redline(folder: Path, repeats: int) -> Iterator[str]:
    diff = [*TARIFF, "diff", "caiso", "am54_filed", "am54_compliance"]
    commands: Commands = {"The redline, as a page": [*diff, "--out", folder / "redline.html"]}
    for fleet in FLEETS:
        data = write_fleet(folder, fleet, RESOURCES, MONTH, "parquet")
        commands[f"`run`, {fleet}"] = [*TARIFF, "run", "caiso", data]
        commands[f"`diff --data`, {fleet}"] = [*diff, "--data", data]
    return _table(commands, repeats)


def _table(commands: Commands, repeats: int) -> Iterator[str]:
    yield "| Work | Seconds | MB |"
    yield "|---|---:|---:|"
    for name, took in measure(dict(commands), repeats).items():
        yield f"| {name} | {took} |"
