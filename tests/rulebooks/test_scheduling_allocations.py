"""Seeded markets, in which each hour is a separate trial."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from random import Random

import pytest

import tariff
from tests.rulebooks.helpers import csv_text, figure, moments, totals, values

HOURS = moments(40)
SERVICES = ["regulation", "spinning", "non_spinning", "replacement"]
ZONES = ["NORTH", "SOUTH"]
# Equal bids are each rounded to six places.
ROUNDING = Decimal("0.00001")


@pytest.fixture(scope="module")
def book():
    return tariff.load("caiso-scheduling")


def fill(need, offers):
    """Takes `(place, name, size)` from the lowest place up; equal places share by size."""
    taken, need = {}, Fraction(need)
    for _, group in groupby(sorted(offers), key=lambda offer: offer[0]):
        sizes = {name: Fraction(size) for _, name, size in group}
        part = min(1, need / sum(sizes.values())) if any(sizes.values()) else 0
        taken |= {name: size * part for name, size in sizes.items()}
        need -= sum(sizes.values()) * part
    return taken


def assert_close(found, expected):
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        assert abs(Fraction(found[key]) - Fraction(value)) <= ROUNDING, key


def test_rebates_add_up_to_the_revenue_or_are_reported(book, data):
    random = Random(1)
    owners = [("THIRDS", f"TO{n}", 100) for n in range(3)] + [("IDLE", "TO0", 0)]
    owners += [("UNEVEN", f"TO{n}", figure(random, 1, 900)) for n in range(5)]
    paths = ["THIRDS", "UNEVEN", "IDLE", "UNOWNED"]
    revenue = {(path, hour): figure(random, 1, 90000) for path in paths for hour in HOURS}
    tables = data(
        ownership=csv_text("interface,owner,ownership_right", owners),
        usage_revenues=csv_text(
            "interface,hour,usage_revenue", [(*key, amount) for key, amount in revenue.items()]
        ),
    )
    run = tariff.run(book, tables)
    paid = totals(run["usage_rebate"], "interface", "hour")
    reported = {(r["interface"], r["hour"]) for r in run.findings["usage_revenue_unallocated"]}
    assert reported == {key for key in revenue if key[0] in ("IDLE", "UNOWNED")}
    for key, amount in revenue.items():
        assert paid.get(key, 0) == (0 if key in reported else -amount), key


def test_curtailment_follows_the_order_and_removes_the_whole_overload(book, data):
    random, uses, capabilities, expected, overloads = Random(2), [], [], {}, {}
    classes = [("non_firm", [0]), ("conditional", ["0.001", "0.004"]), (None, [None])]
    classes.append(("firm", [9000, -9000, 9700]))
    for hour in HOURS:
        offers = []
        for n in range(random.randint(1, 9)):
            order = random.randrange(4)
            right, bid = classes[order][0], random.choice(classes[order][1])
            size = figure(random, 1, 200)
            uses.append(("I", hour, f"B{n}", size, bid, right, 200 if right else None))
            offers.append(((order, abs(Decimal(bid or 0))), (f"B{n}", hour), size))
        scheduled = sum(size for *_, size in offers)
        capability = figure(random, 0, int(scheduled) + 20)
        capabilities.append(("I", hour, capability, 0))
        overloads[hour] = max(scheduled - capability, 0)
        expected |= fill(overloads[hour], offers)
    tables = data(
        capabilities=csv_text("interface,hour,capability,firm_rights", capabilities),
        transmission_uses=csv_text(
            "interface,hour,booking,requested,priority_bid,contract_class,contract_amount", uses
        ),
    )
    curtailed = tariff.run(book, tables, "curtailed")["curtailed"]
    assert totals(curtailed, "hour") == overloads
    assert_close(values(curtailed, "booking", "hour"), expected)


def test_the_auctions_buy_the_need_from_the_cheapest_or_report_a_shortage(book, data):
    random, bids, needs, expected, short = Random(3), [], [], {}, set()
    units = {f"G{n}": (ZONES[n % 2], random.randint(1, 6)) for n in range(6)}
    congested = set(HOURS[::2])
    for hour in HOURS:
        won = defaultdict(Fraction)
        for service in SERVICES:
            need = {zone: figure(random, 0, 50) for zone in ZONES}
            needs += [(zone, service, hour, need[zone]) for zone in ZONES]
            offers = []
            for unit in random.sample(sorted(units), 5):
                offered, price, reachable = (random.randint(1, top) for top in (80, 4, 60))
                bids.append((unit, service, hour, offered, price, reachable))
                limit = units[unit][1] * 10 if service in SERVICES[:2] else reachable
                offers.append((price, unit, max(min(offered - won[unit], limit), 0)))
            for zones in [[zone] for zone in ZONES] if hour in congested else [ZONES]:
                wanted = Fraction(sum(need[zone] for zone in zones))
                awards = fill(wanted, [each for each in offers if units[each[1]][0] in zones])
                if sum(awards.values()) < wanted:
                    short |= {(zone, service, hour) for zone in zones}
                for unit, award in awards.items():
                    expected[unit, service, hour] = award
                    won[unit] += award
    tables = data(
        resources=csv_text(
            "resource,sc,kind,zone,ramp_rate", [(u, "SC", "generation", *units[u]) for u in units]
        ),
        congestion=csv_text("hour,congested", [(hour, "yes") for hour in HOURS[::2]]),
        reserve_needs=csv_text("zone,service,hour,needed", needs),
        reserve_bids=csv_text("resource,service,hour,offered,reserve_bid,reachable", bids),
    )
    run = tariff.run(book, tables, "reserve_award")
    assert_close(values(run["reserve_award"], "resource", "service", "hour"), expected)
    assert {(r["zone"], r["service"], r["hour"]) for r in run.findings["too_few_bids"]} == short


def test_rebalancing_absorbs_a_mismatch_or_reports_what_is_left(book, data):
    random, schedules, sides, multipliers, mismatch = Random(4), [], [], [], {}
    kinds = dict(enumerate(["generation", "import", "demand", "demand", "export", "generation"]))
    factors = {}
    for hour in HOURS:
        for n, kind in kinds.items():
            size, gmm = figure(random, 5, 30), figure(random, 90, 105) / 100
            bid, top = random.choice([None, 20, 20, 35]), random.choice([None, size + 9])
            schedules.append((f"R{n}", hour, size, bid, 4, top))
            multipliers.append((f"R{n}", hour, gmm))
            factors[f"R{n}", hour] = gmm if kind in ("generation", "import") else -1
        lost, selling = figure(random, 0, 90), random.random() < 0.5
        trade = "SALE" if selling else "PURCHASE"
        sides += [("US", trade, hour, 10 + lost), ("THEM", trade, hour, 10)]
        mismatch[hour] = lost if selling else -lost
    tables = data(
        resources=csv_text(
            "resource,sc,zone,kind", [(f"R{n}", "US", "Z", kind) for n, kind in kinds.items()]
        ),
        multipliers=csv_text("resource,hour,gmm", multipliers),
        day_ahead_schedules=csv_text(
            "resource,hour,scheduled,adjustment_bid,bid_minimum,bid_maximum", schedules
        ),
        trades="trade,seller,buyer\nSALE,US,THEM\nPURCHASE,THEM,US\n",
        trade_schedules=csv_text("sc,trade,hour,quantity", sides),
    )
    run = tariff.run(book, tables, "rebalancing")
    remaining = dict(mismatch)
    for key, change in values(run["rebalancing"], "resource", "hour").items():
        remaining[key[1]] += change * factors[key]
    reported = {
        row["hour"]: row["left_for_other_trades"] for row in run.findings["other_trades_must_move"]
    }
    assert 0 < len(reported) < len(HOURS)
    assert_close(
        {h: abs(left) for h, left in remaining.items()}, dict.fromkeys(HOURS, 0) | reported
    )


def test_overgeneration_is_shared_out_in_full_or_reported(data):
    random, exchange, others, room = Random(5), [], [], defaultdict(Decimal)
    for hour in HOURS:
        exchange.append((hour, 1000 + figure(random, 51, 300), 1000, 50))
        for n in range(random.randint(0, 5)):
            others.append((f"SC{n}", hour, random.choice([0, 30, figure(random, 1, 120)])))
            room[hour] += others[-1][2]
    tables = data(
        exchange_schedules=csv_text(
            "hour,exchange_supply,exchange_demand,economic_generation", exchange
        ),
        other_coordinators=csv_text("sc,hour,demand_forecast", others),
    )
    run = tariff.run("caiso-scheduling", tables, version="before_redline")
    cuts = totals(run["direct_access_cut"], "hour")
    left = {r["hour"]: r["left_for_step_three"] for r in run.findings["overgeneration_remains"]}
    assert 0 < len(left) < len(HOURS)
    for hour, supply, *_ in exchange:
        assert cuts.get(hour, 0) == min(supply - 1050, room[hour])
        assert cuts.get(hour, 0) + left.get(hour, 0) == supply - 1050
