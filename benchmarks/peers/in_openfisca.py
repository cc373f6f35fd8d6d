"""The penalty in OpenFisca. Its periods stop at a day, so each meter row is one individual.

pandas does the joins, which OpenFisca cannot. Times are minutes from the start of the hour, so
that 32 bits hold them exactly. Usage: python in_openfisca.py FLEET DATA OUT.csv
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from openfisca_core.entities import build_entity
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

fleet, folder, out = sys.argv[1:]
WHOLE, WHEN = fleet == "every-clause", "2004"
FLAGS = ["must_run", "intermittent", "qf_without_pga", "rmr_condition_2", "load_following_mss"]
FLAGS += ["scheduled_test", "invalid_instruction"]
TIMES = ["onset", "notified", "verified", "predispatch_issued"]
KINDS = ["generating_unit", "system_unit", "system_resource", "dynamic_system_resource"]

ROLES = [{"key": "member", "plural": "members"}]
Row = build_entity("row", "rows", "A resource in an interval", is_person=True)
Pool = build_entity("pool", "pools", "An aggregation in an interval", roles=ROLES)
Bill = build_entity("bill", "bills", "A coordinator's day", roles=ROLES)
system = TaxBenefitSystem([Row, Pool, Bill])


def variable(name, kind=float, entity=Row, formula=None):
    parts = {"value_type": kind, "entity": entity, "definition_period": DateUnit.YEAR}
    parts |= {"formula": formula} if formula else {}
    system.add_variable(type(name, (Variable,), parts | {"__module__": __name__}))


def rule(entity=Row):
    return lambda formula: variable(formula.__name__, float, entity, formula)


def penalty(deviation, band, price, emergency):
    over = np.maximum(deviation - band, 0) * np.logical_not(emergency)
    under = np.maximum(-deviation - band, 0)
    return np.floor((over + under * 0.5) * np.maximum(price, 0) * 100 + 0.5) / 100


def band_for(pmax):
    return np.maximum(5, 0.03 * pmax) / 6


@rule()
def deviation(row, period):
    def get(name):
        return row(name, period)

    moved = get("metered") - get("scheduled") / 6
    if not WHOLE:
        return moved
    moved, total, asked = moved - get("contract_adjustment"), get("total"), get("predispatch")
    short = np.clip(np.minimum(asked, total) - moved - get("curtailed"), 0, abs(asked))
    long = np.clip(moved - np.maximum(asked, total) - get("curtailed"), 0, abs(asked))
    undelivered = np.where(asked > 0, -short, long) * (get("predispatch_issued") < -40)
    free = moved - total + get("regulation")
    beyond = np.maximum(free - get("regulation_up") / 6, 0)
    beyond += np.minimum(free + get("regulation_down") / 6, 0)
    outage = get("incapable") & (get("notified") - get("onset") <= 30) & (get("verified") <= 2940)
    exempt = (get("kind") < 0) | (outage & (get("kind") == 0))
    exempt |= get("regulating") & get("iso_controlled") | np.any([*map(get, FLAGS)], axis=0)
    cases = [exempt, get("kind") == 2, get("regulating")]
    return np.select(cases, [0, undelivered, beyond], moved - total)


@rule()
def udp(row, period):
    band, price = band_for(row("pmax", period)), row("zonal_price", period)
    if not WHOLE:
        return penalty(row("deviation", period), band, price, False)
    band *= row("kind", period) < 2
    own = penalty(row("deviation", period), band, price, row("staged_emergency", period))
    return np.where(row("netted", period), row.pool("pooled", period) * row("leads", period), own)


@rule(Pool)
def pooled(pool, period):
    def get(name):
        return pool.members(name, period)

    band = band_for(pool.sum(get("pmax") * ~get("idle")))
    price, emergency = (pool.sum(get(n) * get("leads")) for n in ("pool_price", "staged_emergency"))
    return penalty(pool.sum(get("deviation")), band, price, emergency)


@rule(Bill)
def udp_charge(bill, period):
    return bill.sum(bill.members("udp", period))


def read(name, *times):
    path = next(Path(folder).glob(f"{name}.*"))
    table = (
        pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, engine="pyarrow")
    )
    for column in times:
        table[column] = pd.to_datetime(table[column], utc=True).astype("datetime64[us, UTC]")
    return table


prices = read("prices", "interval")
prices["day"] = (
    prices.interval.dt.tz_convert("America/Los_Angeles").dt.tz_localize(None).dt.normalize()
)
resources = read("resources")
resources["kind"] = [KINDS.index(kind) if kind in KINDS else -1 for kind in resources.kind]
rows = (
    read("meter", "interval").merge(resources, on="resource").merge(prices, on=["zone", "interval"])
)
rows["hour"] = rows.interval.dt.floor("h")
rows = rows.merge(read("schedules", "hour"), how="left", on=["resource", "hour"])
numbers, truths = ["metered", "scheduled", "pmax", "zonal_price"], []
pools = np.zeros(len(rows), int)
if WHOLE:
    asked = read("instructions", "dispatch_interval")
    asked["interval"], asked["total"] = asked.dispatch_interval.dt.floor("10min"), asked.energy
    for kind in ("predispatch", "regulation"):
        asked[kind] = asked.energy * (asked.type == kind)
    sums = asked.groupby(["resource", "interval"])[["total", "predispatch", "regulation"]].sum()
    conditions = read("conditions", "interval", *TIMES)
    for name in TIMES:
        conditions[name] = (
            conditions[name] - conditions.interval.dt.floor("h")
        ).dt.total_seconds() / 60
    conditions["idle"] = ~conditions.pop("operating")
    groups = read("aggregations").merge(prices, on="zone")[
        ["aggregation", "interval", "zonal_price"]
    ]
    groups = groups.merge(read("aggregation_status", "interval"), how="left")
    for table in (sums.reset_index(), conditions, read("system", "interval")):
        rows = rows.merge(table, how="left")
    rows = rows.merge(groups.rename(columns={"zonal_price": "pool_price"}), how="left")
    rows["netted"] = rows.aggregation.notna() & rows.suspended.isna()
    members = rows[rows.netted].groupby(["aggregation", "interval"])
    pools[rows.netted] = members.ngroup() + 1
    rows["leads"] = members.cumcount() == 0
    numbers += ["kind", "total", "predispatch", "regulation", "regulation_up", "regulation_down"]
    numbers += ["contract_adjustment", "curtailed", "pool_price", *TIMES]
    truths += [*FLAGS, "regulating", "iso_controlled", "incapable", "idle", "netted", "leads"]
    truths += ["staged_emergency"]

for name in numbers + truths:
    variable(name, bool if name in truths else float)
builder = SimulationBuilder()
builder.create_entities(system)
builder.declare_person_entity("row", np.arange(len(rows)))
bills = rows.groupby(["sc", "day"])
for entity, ids in (("pool", pools), ("bill", bills.ngroup().to_numpy())):
    builder.declare_entity(entity, np.arange(ids.max() + 1)).members_entity_id = ids
simulation = builder.build(system)
for name in numbers + truths:
    column = (
        rows[name].eq(True)
        if name in truths
        else rows[name]
        if name in TIMES
        else rows[name].fillna(0)
    )
    simulation.set_input(name, WHEN, column.to_numpy())
charges = bills.size().index.to_frame().assign(udp_charge=simulation.calculate("udp_charge", WHEN))
charges.to_csv(out, index=False, float_format="%.2f")
