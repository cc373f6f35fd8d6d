"""The household example, against the same tariff worked out in plain Python."""

import csv
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest

import tariff

HOUSEHOLD = Path(__file__).parents[2] / "examples" / "household"


def rows(table):
    with (HOUSEHOLD / "sample" / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def july_bill(account, amended_from):
    energy = used = highest = Decimal(0)
    for row in (row for row in rows("meter") if row["account"] == account["account"]):
        hour, kwh = datetime.fromisoformat(row["hour"]), Decimal(row["used"])
        peak = 16 <= hour.hour < 21 and hour.weekday() < 5 and hour.day != 4
        price = "0.10" if not peak else "0.36" if hour.date() >= amended_from else "0.30"
        energy, used = energy + kwh * Decimal(price), used + kwh
        highest = max(highest, kwh * peak)
    blocks = Decimal("0.03") * max(used - 465, 0) + Decimal("0.04") * max(used - 930, 0)
    demand = 4 * max(highest - 2, 0) * (account["medical_need"] == "no")
    charges = cents(energy) + cents(blocks) + cents(demand) + Decimal("12.40")
    limit = 20000 + 10000 * int(account["members"])
    eligible = account["applied_for_discount"] == "yes" and int(account["income"]) <= limit
    rate = Decimal("0.25" if amended_from <= date(2025, 7, 31) else "0.20")
    return charges - cents(charges * rate * eligible)


@pytest.mark.parametrize(
    ("version", "amended_from"),
    [(None, date(2025, 7, 16)), ("original", date.max), ("summer_2025", date.min)],
)
def test_the_sample_bills(version, amended_from):
    bills = tariff.run(HOUSEHOLD, HOUSEHOLD / "sample", version=version)["bill"]
    expected = {each["account"]: july_bill(each, amended_from) for each in rows("accounts")}
    assert {row["account"]: row["bill"] for row in bills} == expected


def test_its_examples_pass_in_both_evaluators():
    report = tariff.test(HOUSEHOLD, engine="duckdb")
    assert report.examples
    assert report.passed, str(report)
