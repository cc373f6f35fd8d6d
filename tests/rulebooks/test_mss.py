from datetime import date
from decimal import Decimal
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

SUBSYSTEMS = "subsystem,sc,portfolio,lap\nTOWN,SC,TOWN,LAP\n"
ELECTIONS = "subsystem,year,load_following,ruc,settlement"
FORECASTS = "subsystem,hour,iso_forecast,metered_demand,scheduled_demand"


@pytest.fixture(scope="module")
def book():
    return tariff.load("caiso-mss")


def opted_out(*years):
    return csv_text(ELECTIONS, [("TOWN", f"{y}-01-01", "no", "opt_out", "net") for y in years])


def test_the_sample_gives_every_result(book):
    run = tariff.run(book, RULEBOOKS / "caiso-mss/sample")
    assert {name for name in run if len(run[name])} == declared_results(book)
    assert set(run.findings) == {"elections_are_permitted", "buy_back_needs_an_outage"}
    assert "not filed tariff" in str(run)


def test_worked_case_of_under_scheduling_points(book, data):
    cases = [
        (100, 100, 98, 0),
        (100, 100, 97, 1),
        (100, 100, 95, 2),
        (100, 100, 90, 2),
        (100, 100, 89, 5),
        (1000, 1000, 979, 5),
        (1000, 1000, 980, 2),
        (100, 130, 100, 0),
        (130, 100, 97, 1),
        (0, 0, 0, 0),
    ]
    rows = [("TOWN", hour, *case[:3]) for hour, case in zip(moments(10), cases, strict=True)]
    tables = data(
        subsystems=SUBSYSTEMS, elections=opted_out(2007), forecasts=csv_text(FORECASTS, rows)
    )
    run = tariff.run(book, tables, ["points", "day_points"])
    assert in_order(run["points"]) == [case[3] for case in cases]
    assert in_order(run["day_points"]) == [5]


def test_worked_case_of_the_load_following_penalty(book, data):
    intervals, deviations = moments(4, minutes=10), [3, 8, -3, -8]
    units = [("HIGH", 56, 40), ("LOW", 44, 60)]
    tables = data(
        subsystems=SUBSYSTEMS,
        elections=csv_text(ELECTIONS, [("TOWN", "2007-01-01", "yes", None, "net")]),
        resources="resource,subsystem\nHIGH,TOWN\nLOW,TOWN\n",
        schedules=csv_text("resource,hour,scheduled", [(u[0], intervals[0], 300) for u in units]),
        meter=csv_text(
            "interval,resource,metered,lmp", [(t, *unit) for t in intervals for unit in units]
        ),
        loads=csv_text(
            "subsystem,interval,scheduled_load,scheduled_exports,metered_load,metered_exports,"
            "purchases",
            [
                ("TOWN", t, 90, 10, 100, 10, 10 + d)
                for t, d in zip(intervals, deviations, strict=True)
            ],
        ),
    )
    expected = {
        "deviation": deviations,
        "band": [3] * 4,
        "portfolio_price": [50] * 4,
        "deviation_energy_amount": [-150, -400, 150, 400],
        "deviation_penalty": [0, 250, 0, 500],
        "deviation_amount": [-150, -150, 150, 900],
    }
    run = tariff.run(book, tables, list(expected))
    assert {name: in_order(run[name]) for name in expected} == expected


def test_the_window_and_the_forced_terms_match_a_plain_count(book, data):
    random, first = Random(4), date(2005, 1, 1).toordinal()
    scored = {
        date.fromordinal(first + offset): random.choice([0, 0, 1, 2, 5])
        for offset in sorted(random.sample(range(6 * 365), 55))
    }

    def in_window(day):
        month = day.year * 12 + day.month
        return sum(p for d, p in scored.items() if d <= day and d.year * 12 + d.month > month - 12)

    breaches = [day for day, points in scored.items() if points and in_window(day) > 20]
    forced = {day: any(b < day and day.year <= b.year + 1 for b in breaches) for day in scored}
    assert set(forced.values()) == {True, False}
    tables = data(
        subsystems=SUBSYSTEMS,
        elections=opted_out(2005),
        forecasts=csv_text(FORECASTS, [("TOWN", f"{min(scored)} 12:00", 100, 100, 100)]),
        earlier_points=csv_text(
            "subsystem,day,points_brought_forward", [("TOWN", *each) for each in scored.items()]
        ),
    )
    run = tariff.run(book, tables, ["points_in_window", "forced_into_ruc"])
    assert values(run["points_in_window"], "day") == {day: in_window(day) for day in scored}
    assert values(run["forced_into_ruc"], "day") == forced


def test_neutrality_adds_up_to_its_pool_or_is_reported(book, data):
    random, hours = Random(1), moments(60)
    idle, procurement, demand = hours[:2], [], []
    for hour in hours:
        for service in ("spinning", "regulation_down"):
            bought = figure(random, 101 if hour in idle else 80, 160)
            procurement.append((service, hour, bought, 100, figure(random, 1, 30)))
        # The second hour has no demand rows at all.
        for n in range(random.randint(1, 7) * (hour != idle[1])):
            size = random.choice([Decimal(100), figure(random, 1, 9000)])
            demand.append((f"SC{n}", hour, size * (hour not in idle)))
    tables = data(
        procurement=csv_text("service,hour,procured,needed,clearing_price", procurement),
        coordinator_demand=csv_text("sc,hour,demand", demand),
    )
    run = tariff.run(book, tables, ["neutrality_charge", "excess_cost"])
    pools = values(run["excess_cost"], "service", "hour")
    charged = totals(run["neutrality_charge"], "service", "hour")
    reported = {(row["service"], row["hour"]) for row in run.findings["excess_cost_unallocated"]}
    assert reported == {key for key in pools if key[1] in idle}
    assert sum(pool > 0 for pool in pools.values()) > 60
    for key, pool in pools.items():
        assert charged.get(key, 0) == (0 if key in reported else pool), key
