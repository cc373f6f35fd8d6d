from datetime import date, datetime
from decimal import Decimal

import pytest

import tariff
from tests.rulebooks.helpers import RULEBOOKS, csv_text, declared_results, in_order, moments, values

BOOK = RULEBOOKS / "caiso-scheduling"
CLOCK_CHANGES = "day\n2003-04-06\n2003-04-07\n2003-10-26\n"


@pytest.fixture(scope="module")
def book():
    return tariff.load("caiso-scheduling")


def test_the_samples_give_every_result(book):
    run = tariff.run(book, BOOK / "sample")
    assert {name for name in run if len(run[name])} == declared_results(book)
    assert set(run.findings) == {"schedule_is_balanced", "trade_matches"}

    earlier = tariff.load("caiso-scheduling", version="before_redline")
    run = tariff.run(earlier, BOOK / "sample-before-redline")
    restored = declared_results(earlier) - declared_results(book)
    assert restored
    assert all(len(run[name]) for name in restored)


def test_worked_case_of_multipliers_and_balance(book, data):
    hours = moments(2)
    scheduled = [(r, h, q) for h in hours for r, q in [("G1", 100), ("T1", 50), ("X", 10)]]
    sides = [("SC", "IN", 20), ("OTHER", "IN", 20), ("SC", "OUT", 30), ("OTHER", "OUT", 30)]
    tables = data(
        resources="resource,sc,zone,kind\n"
        "G1,SC,Z,generation\nT1,SC,Z,import\nX,SC,Z,export\nL,SC,Z,demand\n",
        loss_rates=csv_text(
            "hour,resource,forecast_injection,marginal_loss_rate",
            [(h, *source) for h in hours for source in [("G1", 600, "0.08"), ("T1", 400, "-0.02")]],
        ),
        system_losses=csv_text("hour,expected_losses", [(hour, 20) for hour in hours]),
        day_ahead_schedules=csv_text(
            "resource,hour,scheduled", [*scheduled, ("L", hours[0], "126.5"), ("L", hours[1], 130)]
        ),
        trades="trade,seller,buyer\nIN,OTHER,SC\nOUT,SC,OTHER\n",
        trade_schedules=csv_text("hour,sc,trade,quantity", [(h, *s) for h in hours for s in sides]),
    )
    run = tariff.run(book, tables, ["loss_scale_factor", "gmm", "surplus"])
    assert in_order(run["loss_scale_factor"]) == [Decimal("0.5")] * 2
    assert values(run["gmm"], "resource") == {"G1": Decimal("0.96"), "T1": Decimal("1.01")}
    surplus = values(run["surplus"], "sc", "hour")
    assert [surplus["SC", hour] for hour in hours] == [0, Decimal("-3.5")]
    unbalanced = run.findings["schedule_is_balanced"]
    assert [row["hour"] for row in unbalanced if row["sc"] == "SC"] == [hours[1]]


def test_worked_case_of_the_curtailment_order(book, data):
    uses = [
        ("N1", 60, 0, "non_firm", None),
        ("N2", 40, 0, "non_firm", None),
        ("C1", 50, "0.001", "conditional", 50),
        ("C2", 50, "0.005", "conditional", 50),
        ("U1", 300, None, None, None),
        ("U2", 100, None, None, None),
        ("FIRM", 200, 9500, "firm", 300),
    ]
    cases = {
        900: [800, 60, 40, 50, 50, 300, 100, 200],
        850: [750, 30, 20, 50, 50, 300, 100, 200],
        730: [630, 0, 0, 0, 30, 300, 100, 200],
        500: [400, 0, 0, 0, 0, 150, 50, 200],
        250: [150, 0, 0, 0, 0, 0, 0, 150],
    }
    hours = dict(zip(cases, moments(5), strict=True))
    tables = data(
        capabilities=csv_text(
            "interface,hour,capability,firm_rights", [("I", h, c, 300) for c, h in hours.items()]
        ),
        transmission_uses=csv_text(
            "interface,hour,booking,requested,priority_bid,contract_class,contract_amount",
            [("I", hour, *use) for hour in hours.values() for use in uses],
        ),
    )
    run = tariff.run(book, tables, ["adjusted_capability", "accepted_use"])
    adjusted = values(run["adjusted_capability"], "hour")
    accepted = values(run["accepted_use"], "booking", "hour")
    found = {c: [adjusted[h], *(accepted[use[0], h] for use in uses)] for c, h in hours.items()}
    assert found == cases


@pytest.mark.parametrize(
    ("day", "hours", "day_ahead", "period", "starts", "hour_ahead"),
    [
        ("04-06", 23, "04-05T10:00-08:00", 3, "04-06T03:00-07:00", "04-06T00:00-08:00"),
        ("04-07", 24, "04-06T10:00-07:00", 1, "04-07T00:00-07:00", "04-06T22:00-07:00"),
        ("10-26", 25, "10-25T10:00-07:00", 3, "10-26T01:00-08:00", "10-26T00:00-07:00"),
        ("10-26", 25, "10-25T10:00-07:00", 4, "10-26T02:00-08:00", "10-26T01:00-07:00"),
    ],
)
def test_worked_case_of_deadlines(book, data, day, hours, day_ahead, period, starts, hour_ahead):
    run = tariff.run(book, data(trading_days=CLOCK_CHANGES))
    day = date.fromisoformat(f"2003-{day}")
    periods = sorted(
        (row["hour"], row["hour_ahead_deadline"])
        for row in run["hour_ahead_deadline"]
        if row["hour_step"] == "schedules_due" and row["hour"].date() == day
    )
    assert len(periods) == hours
    daily = values(run["day_ahead_deadline"], "step", "day")["preferred_schedules", day]
    found = [moment.isoformat(timespec="minutes") for moment in (daily, *periods[period - 1])]
    assert found == [f"2003-{moment}" for moment in (day_ahead, starts, hour_ahead)]


def test_open_deadlines_are_listed_for_those_who_have_not_filed(book, data):
    tables = data(
        resources="resource,sc,zone,kind\nA,EARLY,Z,demand\nB,SILENT,Z,demand\n",
        trading_days="day\n2003-10-26\n2003-10-27\n",
        day_ahead_filings="sc,day,received\nEARLY,2003-10-26,2003-10-25 09:00\n",
    )
    run = tariff.run(book, tables, set={"as_of": "2003-10-26 01:30-07:00"})
    assert in_order(run["filing_status"]) == ["met", "open", "missed", "open"]
    due = [row for row in run["hour_ahead_status"] if row["hour_step"] == "schedules_due"]
    first_open = min(row["hour"] for row in due if row["hour_ahead_status"] == "open")
    assert first_open == datetime.fromisoformat("2003-10-26T03:00-08:00")
