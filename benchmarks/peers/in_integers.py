"""The right answer for the benchmark's fleets, a row at a time in plain integers. It is not timed.

Energy is counted in 1/6000 MWh, and prices in cents. Usage: python in_integers.py DATA OUT.csv
"""

import sys
from collections import Counter, defaultdict
from datetime import datetime
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb

folder, out = map(Path, sys.argv[1:])
FLAGS = ["must_run", "intermittent", "qf_without_pga", "rmr_condition_2", "load_following_mss"]
SCALES = {"zonal_price": 100, "pmax": 1, "regulation_up": 1000, "regulation_down": 1000}


def rows(table):
    if not (path := folder / f"{table}.parquet").exists():
        return
    columns = []
    for name, kind, *_ in duckdb.sql(f"DESCRIBE FROM '{path}'").fetchall():
        whole = {
            "DOUBLE": f"{name} * {SCALES.get(name, 6000)}",
            "TIMESTAMP WITH TIME ZONE": f'epoch("{name}")',
        }
        columns.append(f'({whole[kind]})::BIGINT AS "{name}"' if kind in whole else f'"{name}"')
    found = duckdb.connect().execute(f"SELECT {', '.join(columns)} FROM '{path}'")
    names = [column[0] for column in found.description]
    while page := found.fetchmany(100_000):
        yield from (dict(zip(names, row, strict=True)) for row in page)


resources = {row["resource"]: row for row in rows("resources")}
groups = {row["aggregation"]: row for row in rows("aggregations")}
prices = {(row["zone"], row["interval"]): row["zonal_price"] for row in rows("prices")}
schedules = {(row["resource"], row["hour"]): row["scheduled"] for row in rows("schedules")}
conditions = {(row["resource"], row["interval"]): row for row in rows("conditions")}
suspended = {(row["aggregation"], row["interval"]) for row in rows("aggregation_status")}
emergencies = {row["interval"] for row in rows("system")}
instructed = defaultdict(Counter)
for row in rows("instructions"):
    instructed[row["resource"], row["dispatch_interval"] // 600 * 600][row["type"]] += row["energy"]


def deviation(unit, time, metered):
    key, hour, kind = (unit["resource"], time), time // 3600 * 3600, unit["kind"]
    state, asked = conditions.get(key, {}), instructed.get(key) or Counter()
    if "load" in kind or any(map(unit.get, FLAGS)) or state.get("scheduled_test"):
        return 0
    if state.get("invalid_instruction") or (state.get("regulating") and state["iso_controlled"]):
        return 0
    outage = kind == "generating_unit" and state.get("incapable")
    if (
        outage
        and state["notified"] - state["onset"] <= 1800
        and state["verified"] - hour <= 49 * 3600
    ):
        return 0
    moved = metered - schedules[key[0], hour] // 6 - (state.get("contract_adjustment") or 0)
    total, early, cut = asked.total(), asked["predispatch"], state.get("curtailed") or 0
    if kind == "system_resource":
        if hour - (state.get("predispatch_issued") or hour) <= 2400:
            return 0
        if early > 0:
            return -min(early, max(0, min(early, total) - moved - cut))
        return min(-early, max(0, moved - max(early, total) - cut))
    if state.get("regulating"):
        free = moved - total + asked["regulation"]
        return max(free - state["regulation_up"], 0) + min(free + state["regulation_down"], 0)
    return moved - total


@cache
def day_of(time):
    return datetime.fromtimestamp(time, ZoneInfo("America/Los_Angeles")).date()


def charge(party, time, off, pmax):
    band = 0 if pmax is None else max(5000, 30 * pmax)
    halves = 2 * max(off - band, 0) * (time not in emergencies) + max(-off - band, 0)
    cents[party["sc"], day_of(time)] += (
        halves * max(prices[party["zone"], time], 0) + 6000
    ) // 12000


cents, netted, running = Counter(), Counter(), Counter()
for row in rows("meter"):
    unit, time = resources[row["resource"]], row["interval"]
    off, pool = deviation(unit, time, row["metered"]), (unit.get("aggregation"), time)
    if pool[0] and pool not in suspended:
        netted[pool] += off
        running[pool] += unit["pmax"] * conditions.get((row["resource"], time), {}).get(
            "operating", 1
        )
    else:
        charge(unit, time, off, None if "system_resource" in unit["kind"] else unit["pmax"])
for (group, time), off in netted.items():
    charge(groups[group], time, off, running[group, time])
lines = (f"{sc},{day},{total // 100}.{total % 100:02}\n" for (sc, day), total in cents.items())
out.write_text("sc,day,udp_charge\n" + "".join(lines))
