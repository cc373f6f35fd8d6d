"""On large data a memo reads only some rows. That must never change what it says."""

import duckdb
import pytest

import tariff
from tariff.api import explanations

RULES = """
rulebook "Excerpts" period interval = 30 min
table plants per plant
  input owner: owner
table meter per plant, interval
  input metered: MWh
table schedules per plant, hour
  input scheduled: MWh, default 0 MWh
rule own per plant, interval: MWh = metered - scheduled / 2
rule everyone per interval: MWh = sum(metered)
rule against_all per plant, interval: MWh = own - everyone
rule lately per plant, interval: MWh = sum(own in the last 6 intervals)
rule to_date per plant, interval: MWh = sum(own so far)
rule all_to_date per interval: MWh = sum(everyone so far)
rule daily per plant, day: MWh = sum(metered)
rule since_yesterday per plant, interval: MWh = metered - daily of previous day
"""
ROWS = """
SELECT 'P' || p AS plant, TIMESTAMPTZ '2024-05-01 00:00Z' + to_minutes({minutes} * t) AS "{period}",
    (p * 7 + t * t % 13)::DOUBLE AS {column}
FROM range(3) plants(p), range(4 * 1440 // {minutes}) times(t)
"""


@pytest.fixture
def days(rules, data):
    folder = data(plants="plant,owner\nP0,A\nP1,A\nP2,B")
    for table, period, minutes, column in [
        ("meter", "interval", 30, "metered"),
        ("schedules", "hour", 60, "scheduled"),
    ]:
        rows = ROWS.format(minutes=minutes, period=period, column=column)
        duckdb.sql(f"COPY ({rows}) TO '{folder / table}.parquet'")
    return rules(RULES), folder


@pytest.mark.parametrize(
    ("rule", "at", "meter_rows"),
    [
        ("own", "00:00", 3 * 60),
        ("own", "23:30", 3 * 60),
        ("against_all", "12:00", 3 * 60),
        ("lately", "12:00", 192),
        ("to_date", "12:00", 192),
        ("since_yesterday", "12:00", 192),
        ("all_to_date", "12:00", 3 * 192),
    ],
)
def test_a_day_is_read_if_that_is_enough_then_a_name_then_all(
    days, monkeypatch, rule, at, meter_rows
):
    keys = {"interval": f"2024-05-03 {at}"} | ({} if rule == "all_to_date" else {"plant": "P1"})
    whole = tariff.explain(*days, rule, keys)
    monkeypatch.setattr(explanations, "_SMALL_DATA", 0)
    part = tariff.explain(*days, rule, keys)
    assert (part.to_dict(), part.to_html()) == (whole.to_dict(), whole.to_html())
    store = part._step.evaluator.store
    assert getattr(store, "base", store).facts.tables["meter"].rows == meter_rows


@pytest.mark.parametrize("plant", ["ASH", "COVE"])
def test_reading_one_names_rows_of_a_csv_file_changes_nothing(memo, monkeypatch, plant):
    whole = memo("charge", "23:00", plant=plant).to_dict()
    monkeypatch.setattr(explanations, "_SMALL_DATA", 0)
    assert memo("charge", "23:00", plant=plant).to_dict() == whole
