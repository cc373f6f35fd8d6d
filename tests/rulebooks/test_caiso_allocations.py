"""Every allocation adds up to its pool, on a seeded market whose hours are separate trials."""

import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import tariff

# Two hours on each of six days, in three months; the last two are the repeated 01:00.
FIRST_HOURS = ["08-03T19", "08-20T02", "09-01T07", "09-30T21", "10-11T15", "10-31T08"]
HOURS = [
    datetime.fromisoformat(f"2004-{first}:00").replace(tzinfo=UTC) + timedelta(hours=n)
    for first in FIRST_HOURS
    for n in (0, 1)
]
COORDINATORS, ZONES, OWNERS = ["A", "B", "C"], ["N", "S"], ["T1", "T2", "T3"]

# What is handed out, the pool, their sign, and the keys that they have in common.
ALLOCATIONS = [
    ("recovery_share", "unrecovered_cost", 1, ("resource", "day")),
    ("predispatch_uplift", "hourly_shortfall", -1, ("resource", "hour")),
    ("bid_cost_charge", "bid_cost_payment", -1, ("interval",)),
    ("area_losses", "system_losses", 1, ("interval",)),
    ("load_ufe", "area_ufe", 1, ("area", "interval")),
    ("voltage_charge", "voltage_payment", -1, ("zone", "hour")),
    ("voltage_contract_charge", "voltage_contract_payment", -1, ("zone", "month")),
    ("black_start_charge", "black_start_payment", -1, ("hour",)),
    ("wheeling_payment", "wheeling_charge", -1, ("hour",)),
    ("derate_residual_charge", "derate_residual", 1, ("hour",)),
]
OTHERS = ["day_ahead_revenue", "hour_ahead_revenue", "derate_clawback", "derate_credit"]


class Market:
    def __init__(self, seed, with_load=True):
        self.random, self.rows = random.Random(seed), defaultdict(list)
        kinds = ["generating_unit"] * 4 + ["system_resource"] * 2 + ["load"] * 6 * with_load
        self.resources = [
            {"resource": f"R{n}", "sc": COORDINATORS[n % 3], "kind": kind, "pmax": 900}
            | {"zone": ZONES[n % 2], "area": ZONES[n % 2]}
            for n, kind in enumerate(kinds)
        ]
        self.rows["resources"] = self.resources
        for owner in OWNERS:
            self.add("owners", owner=owner, revenue_requirement=self.figure(1, 10**6) * with_load)
            rates = {"access_rate": self.figure(1, 9) / 1000, "capacity": self.figure(1, 500)}
            low = {"low_voltage_access_rate": self.figure(0, 1) / 1000}
            self.add("wheeling_capacity", owner=owner, scheduling_point="P", **rates, **low)
        for month in ("2004-08-01", "2004-09-01", "2004-10-01"):
            cost = self.figure(1, 999)
            self.add("voltage_contracts", sc="A", zone="N", month=month, condenser_service=cost)
        for day in {(hour - timedelta(hours=7)).date() for hour in HOURS}:
            self.add("bid_limits", day=day, maximum_bid=250, bid_floor=-30)
        for hour in HOURS:
            self.add_energy(hour)
            self.add_services(hour, with_load)
            self.add_congestion(hour, with_load)

    def figure(self, low, high):
        return Decimal(self.random.randint(low * 100, high * 100)) / 100

    def add(self, table, **row):
        self.rows[table].append(row)

    def add_energy(self, hour):
        times = [hour + timedelta(minutes=5 * n) for n in range(12)]
        for zone in ZONES:
            for time in times:
                price = self.figure(-10, 120)
                self.add("dispatch_prices", zone=zone, dispatch_interval=time, dispatch_price=price)
        for each in self.resources:
            name, kind = {"resource": each["resource"]}, each["kind"]
            self.add("schedules", **name, hour=hour, scheduled=120)
            self.add("loss_factors", **name, hour=hour, gmm=self.figure(94, 102) / 100)
            for time in times[::2]:
                self.add("meter", **name, interval=time, metered=self.figure(17, 27))
            for time in self.random.sample(times, 5 * (kind != "load")):
                bid = {"energy": self.figure(-1, 4), "bid_price": self.figure(20, 200)}
                how = "economic" if kind == "generating_unit" else "predispatch"
                self.add("instructions", **name, dispatch_interval=time, type=how, **bid)

    def add_services(self, hour, with_load):
        for area in ZONES:
            losses = self.figure(1, 9) * with_load
            self.add("service_areas", area=area, hour=hour, power_flow_losses=losses)
        for unit in ("R0", "R1"):
            cut = {"decremental_bid": self.figure(0, 20), "output_cut": self.figure(1, 9)}
            self.add("voltage_support", resource=unit, hour=hour, **cut)
        start = {"black_start_energy": self.figure(1, 9), "black_start_price": self.figure(1, 99)}
        self.add("black_starts", resource="R2", hour=hour, **start)
        for sc in COORDINATORS:
            self.add("wheeling", sc=sc, scheduling_point="P", hour=hour, wheeled=self.figure(1, 90))

    def add_congestion(self, hour, with_load):
        place, derated = {"interface": "NS", "hour": hour}, self.random.random() < 0.6
        cuts = [self.figure(1, 20) * derated for _ in COORDINATORS]
        for sc, cut, sign in zip(COORDINATORS, cuts, (1, 1, -1), strict=True):
            flow = self.figure(50, 300) * sign * with_load
            self.add("interface_schedules", sc=sc, **place, day_ahead_flow=flow, derate_cut=cut)
        loading = self.figure(300, 500)
        self.add(
            "congestion",
            **place,
            day_ahead_shadow_price=self.figure(1, 20),
            hour_ahead_shadow_price=self.figure(1, 40),
            day_ahead_loading=loading,
            hour_ahead_loading=loading - sum(cuts) if derated else self.figure(300, 500),
            derated="yes" if derated else "no",
        )
        shares = [self.figure(1, 45), self.figure(1, 45)]
        for holder, share in zip(OWNERS, [*shares, 100 * with_load - sum(shares)], strict=True):
            self.add("revenue_shares", holder=holder, **place, revenue_share=max(share, 0))

    def run(self, data):
        tables = {
            name: "".join(
                ",".join(map(str, line)) + "\n" for line in [rows[0], *map(dict.values, rows)]
            )
            for name, rows in self.rows.items()
        }
        names = [name for allocation in ALLOCATIONS for name in allocation[:2]]
        return tariff.run("caiso", data(**tables), [*names, *OTHERS])

    def totals(self, run, name, keys):
        found, links = defaultdict(Decimal), {each["resource"]: each for each in self.resources}
        for row in run[name]:
            row = links.get(row.get("resource"), {}) | row
            if time := row.get("interval") or row.get("hour"):
                instant = time.astimezone(UTC)
                row |= {"interval": instant, "hour": instant.replace(minute=0), "day": time.date()}
            found[tuple(row[key] for key in keys)] += row[name]
        return {key: total for key, total in found.items() if total}


def cents(amount):
    return amount.quantize(Decimal("0.01"), "ROUND_HALF_UP")


def test_every_allocation_adds_up_to_its_pool(data):
    market = Market(2003)
    run = market.run(data)
    assert not [name for name in run.findings if "unshared" in name]
    for shares, pool, sign, keys in ALLOCATIONS:
        pools = market.totals(run, pool, keys)
        if run[pool].unit == "$":
            pools = {key: cents(amount) for key, amount in pools.items()}
        assert len(pools) >= 3, pool
        assert market.totals(run, shares, keys) == {k: sign * v for k, v in pools.items()}, shares

    day_ahead, hour_ahead, *derate = (
        market.totals(run, name, ("hour",)) for name in [*OTHERS, "derate_residual_charge"]
    )
    for row in market.rows["congestion"]:
        key, change = (row["hour"],), row["hour_ahead_loading"] - row["day_ahead_loading"]
        assert day_ahead[key] == -cents(row["day_ahead_shadow_price"] * row["day_ahead_loading"])
        if row["derated"] == "yes":
            assert key not in hour_ahead
            assert sum(part[key] for part in derate) == 0
        else:
            assert hour_ahead[key] == -cents(row["hour_ahead_shadow_price"] * change)


def test_a_pool_with_nothing_to_share_over_is_reported(data):
    run = Market(54, with_load=False).run(data)
    assert {name for name in run.findings if "unshared" in name} == {
        "bid_costs_unshared",
        "losses_unshared",
        "ufe_unshared",
        "voltage_cost_unshared",
        "voltage_contract_unshared",
        "black_start_unshared",
        "wheeling_revenue_unshared",
        "usage_revenue_unshared",
        "derate_residual_unshared",
    }
