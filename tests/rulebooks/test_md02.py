import csv
from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

import tariff
from tests.rulebooks.helpers import (
    RULEBOOKS,
    csv_text,
    declared_results,
    figure,
    in_order,
    moments,
    totals,
    values,
)

HOUR = "2004-06-15T16:00:00-07:00"
CAPACITY = "point,owner,owner_rate,capacity,existing_rights"
WHEELED = f"schedule,hour,sc,point,wheeled,generated_inside\nW,{HOUR},SC,P,120,yes\n"


@pytest.fixture(scope="module")
def book():
    return tariff.load("caiso-md02")


def network(reference_price, shadow_price, nodes):
    """`nodes` holds each name with its loss factor and its shift factor."""
    return {
        "system_prices": csv_text("hour,reference_price", [(HOUR, reference_price)]),
        "constraints": csv_text("constraint,hour,shadow_price", [("K", HOUR, shadow_price)]),
        "nodes": csv_text("hour,node,loss_factor", [(HOUR, n, loss) for n, loss, _ in nodes]),
        "shift_factors": csv_text(
            "constraint,hour,node,shift_factor", [("K", HOUR, n, shift) for n, _, shift in nodes]
        ),
    }


def test_the_sample_gives_every_result(book):
    run = tariff.run(book, RULEBOOKS / "caiso-md02/sample")
    assert {name for name in run if len(run[name])} == declared_results(book)
    assert set(run.findings) == {"lmp_is_sum_of_parts", "submitted_before_the_close"}
    # The revenue comes from the power flow, and the amounts from the schedules.
    assert run["congestion_revenue"].total() == run["forward_amount"].total() != 0


def test_worked_case_of_nodal_aggregate_and_path_prices(book, data):
    tables = data(
        **network(40, 20, [("A", "0.02", "0.5"), ("B", "-0.03", "-0.25")]),
        load_distribution="lap,node,load_share\nLAP,A,0.25\nLAP,B,0.75\n",
        paths="path,source,sink\nAB,A,B\nBA,B,A\nAA,A,A\n",
    )
    run = tariff.run(book, tables)
    assert values(run["lmp"], "node") == {"A": Decimal("29.2"), "B": Decimal("46.2")}
    assert in_order(run["lap_price"]) == [Decimal("41.95")]
    assert values(run["path_price"], "path") == {"AB": 17, "BA": -17, "AA": 0}
    parts = tariff.run(book, tables, ["path_losses", "path_congestion"])
    assert [values(part, "path")["AB"] for part in parts.values()] == [2, 15]
    printed = tariff.run(book, tables, "path_price", set={"path_shift_factors": "added_as_printed"})
    assert values(printed["path_price"], "path").items() >= {("AB", 7), ("AA", 20)}


def test_published_prices_can_stand_in_for_the_network(book, data):
    tables = data(
        nodal_prices=f"node,hour,lmp\nA,{HOUR},30\nB,{HOUR},50\n",
        load_distribution="lap,node,load_share\nLAP,A,0.25\nLAP,B,0.75\n",
        paths="path,source,sink\nAB,A,B\n",
    )
    run = tariff.run(book, tables)
    assert (in_order(run["lap_price"]), in_order(run["path_price"])) == ([45], [20])


def test_worked_case_of_the_wheeling_rate(book, data):
    owners = [("P", "TO1", "0.002", 500, 200), ("P", "TO2", "0.005", 100, 0)]
    taken = ("P", "TO3", "0.009", 50, 50)
    tables = data(
        wheeling_capacity=csv_text(CAPACITY, [*owners, taken]), wheeling_schedules=WHEELED
    )
    run = tariff.run(book, tables)
    assert in_order(run["wheeling_rate"]) == [Decimal("0.00275")]
    assert in_order(run["wheeling_charge"]) == [330]

    tables = data(wheeling_capacity=csv_text(CAPACITY, [taken]), wheeling_schedules=WHEELED)
    run = tariff.run(book, tables)
    assert in_order(run["wheeling_rate"]) == in_order(run["wheeling_charge"]) == [None]
    assert set(run.findings) == {"no_capacity_to_weight", "wheeling_unpriced"}


def test_worked_case_of_regulation_obligations(book, data):
    tables = data(
        regulation_needs=f"hour,forecast_demand,regulation_percentage\n{HOUR},2000,5%\n",
        regulation_positions=csv_text(
            "sc,hour,metered_demand,self_provided",
            [("SC1", HOUR, 1200, 20), ("SC2", HOUR, 600, 30), ("SC3", HOUR, 0, 0)],
        ),
        regulation_trades=f"trade,hour,seller,buyer,traded\nT,{HOUR},SC2,SC1,10\n",
    )
    run = tariff.run(book, tables)
    for name, thirds in {"obligation": [200, 100, 0], "to_cover": [110, 40, 0]}.items():
        assert in_order(run[f"regulation_{name}"]) == [round(Fraction(n, 3), 6) for n in thirds]


def test_trading_days_over_the_clock_changes(book, data):
    tables = data(trading_days="day\n2004-04-04\n2004-10-31\n")
    run = tariff.run(book, tables, set={"as_of": "2004-10-31 01:10-07:00"})
    assert in_order(run["hours_in_day"]) == [23, 25]
    closes = [row for row in run["hourly_status"] if row["hourly_event"] == "hour_ahead_close"]
    still_open = [row["hour"] for row in closes if row["hourly_status"] == "open"]
    assert (len(closes), len(still_open)) == (48, 22)
    assert min(still_open) == datetime.fromisoformat("2004-10-31T02:00-08:00")


@pytest.mark.parametrize("reference", ["D", "load_weighted"])
def test_five_bus_prices_follow_from_the_shadow_price(book, shared, data, reference):
    with (shared / "data/other/pjm5_bus.csv").open() as file:
        buses = list(csv.DictReader(file))
    nodes = [(bus["bus"], 0, bus[f"shift_factor_ref_{reference}"]) for bus in buses]
    prices = buses[0][f"energy_ref_{reference}"], buses[0]["shadow_price_E_to_D"]
    found = values(tariff.run(book, data(**network(*prices, nodes)))["lmp"], "node")
    assert len(found) == 5
    for bus in buses:
        assert round(found[bus["bus"]], 2) == Decimal(bus["lmp_as_cited"])
        # The file's shift factors have six places, which moves a price by up to 0.00004.
        assert abs(found[bus["bus"]] - Decimal(bus["lmp_recomputed"])) < Decimal("0.00004")


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("HASP_PALOVRDE_202401", 1829),
        ("PRC_LMP_DAM_201903", 0),
        ("PRC_LMP_DAM_201911", 0),
        ("PRC_RTPD_LMP_202309", 0),
    ],
)
def test_published_prices_are_the_sum_of_their_parts(book, shared, data, name, bad):
    parts = defaultdict(dict)
    with (shared / f"data/oasis/{name}.csv").open() as file:
        for row in csv.DictReader(file):
            price = row.get("MW") or row.get("PRC") or row["VALUE"]
            parts[row["NODE"], row["INTERVALSTARTTIME_GMT"]][row["LMP_TYPE"]] = price
    published = csv_text(
        "node,price_interval,published_lmp,published_energy,published_congestion,published_losses",
        [(*key, *(p[kind] for kind in ("LMP", "MCE", "MCC", "MCL"))) for key, p in parts.items()],
    )
    run = tariff.run(book, data(published_prices=published), "unexplained_price")
    assert len(run["unexplained_price"]) == len(parts) > 100
    assert len(run.findings.get("lmp_is_sum_of_parts", ())) == bad
    if bad:
        assert max(map(abs, in_order(run["unexplained_price"]))) == Decimal("113.32238")


def test_grid_management_costs_are_recovered_to_the_cent_or_reported(book, data):
    random, months = Random(2), [date(2004 + n // 12, n % 12 + 1, 1) for n in range(30)]
    empty, zeros = months[:2]
    costs = {month: [figure(random, 1, 900000) for _ in range(3)] for month in months}
    demand, flows, capacity, energy = [], [], [], []
    for month in months[1:]:
        noon, scale = f"{month} 12:00", int(month != zeros)
        demand += [(f"SC{n}", month, figure(random, 1, 90000) * scale) for n in range(4)]
        # Each service has its own set of customers.
        for rows, kind in [(flows, "PATH"), (capacity, "spinning_reserve"), (energy, "instructed")]:
            for n in random.sample(range(7), random.randint(1, 5)):
                size = random.choice([Decimal(50), figure(random, -400, -1)])
                rows.append((f"SC{n}", kind, noon, size * scale))
    tables = data(
        grid_management_costs=csv_text(
            "month,control_area_cost,inter_zonal_cost,market_operations_cost",
            [(month, *each) for month, each in costs.items()],
        ),
        monthly_demand=csv_text("sc,month,demand_in_area", demand),
        inter_zonal_flows=csv_text("sc,interface,hour,scheduled_flow", flows),
        capacity_trades=csv_text("sc,product,hour,capacity_traded", capacity),
        energy_trades=csv_text("sc,energy_type,dispatch_interval,energy_traded", energy),
    )
    charges = ["control_area_charge", "inter_zonal_charge", "market_operations_charge"]
    run = tariff.run(book, tables, [*charges, "grid_management_charge"])
    assert [row["month"] for row in run.findings["grid_cost_unallocated"]] == [empty, zeros]
    for index, name in enumerate(charges):
        recovered = {month: costs[month][index] for month in months[2:]}
        assert totals(run[name], "month") == {zeros: 0} | recovered
    whole = {month: sum(costs[month]) for month in months[2:]}
    assert totals(run["grid_management_charge"], "month") == {zeros: 0} | whole


def test_regulation_obligations_add_up_to_the_need_or_are_reported(book, data):
    random, hours = Random(3), moments(50)
    needs = {hour: (figure(random, 100, 40000), figure(random, 1, 8)) for hour in hours}
    positions = [
        (f"SC{n}", region, hour, random.choice([70, figure(random, 1, 9000)]) * (hour != hours[1]))
        for hour in hours[1:]
        for n in range(random.randint(1, 4))
        for region in ("NORTH", "SOUTH")
    ]
    tables = data(
        regulation_needs=csv_text(
            "hour,forecast_demand,regulation_percentage",
            [(hour, forecast, f"{percent}%") for hour, (forecast, percent) in needs.items()],
        ),
        regulation_positions=csv_text("sc,region,hour,metered_demand", positions),
    )
    run = tariff.run(book, tables)
    assert [row["hour"] for row in run.findings["regulation_unallocated"]] == hours[:2]
    expected = {hour: needs[hour][0] * needs[hour][1] / 100 for hour in hours[2:]}
    assert totals(run["regulation_obligation"], "hour") == {hours[1]: 0} | expected


def test_rights_that_hold_a_whole_path_are_paid_all_of_its_revenue(book, data):
    random, hours = Random(5), moments(40)
    portions = {"EAST": ["33.33", "33.33", "33.34"], "WEST": ["12.5", "0", "47.3", "40.2"]}
    rights = [
        (f"{path}{n}", "HOLDER", path, f"{portion}%", "2007-01-01", "2007-12-31")
        for path, each in portions.items()
        for n, portion in enumerate(each)
    ]
    revenue = {(path, hour): figure(random, -50, 9000) for path in portions for hour in hours}
    tables = data(
        transmission_rights=csv_text("right,holder,interface,portion,first_day,last_day", rights),
        usage_charges=csv_text(
            "interface,hour,usage_revenue", [(*key, amount) for key, amount in revenue.items()]
        ),
    )
    paid = defaultdict(Decimal)
    for row in tariff.run(book, tables)["ftr_amount"]:
        paid[row["right"][:4], row["hour"]] -= row["ftr_amount"]
    assert paid == revenue
