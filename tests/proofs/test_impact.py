import json
from decimal import Decimal

import pytest

import tariff
from tariff.api.diff import diff

ORIGINAL = """
parameter rate = 10%
parameter band = 1 MWh
reading measure: one of (net, gross) = net
rule used per site, interval: MWh = when measure = net then a - b otherwise a
rule charge per site, interval: $, rounded to 0.01 = max(used - band, 0 MWh) * price * rate
rule bill per owner, day: $ = sum(charge)
"""
AMENDMENT = """
amend parameter rate = 20% item "A"
amend parameter band = 2 MWh item "B"
exemption windy from charge item "C" when kind = wind
"""


@pytest.fixture
def book(amended):
    return amended(ORIGINAL, AMENDMENT)


@pytest.fixture
def tables(data):
    def make(**more):
        return data(
            sites="site,owner,kind,size\nG,North,gas,10\nW,South,wind,10",
            meter="""
                site,interval,a,b
                G,2024-03-31 23:45,12,1
                G,2024-04-01 00:00,7,1
                W,2024-04-01 00:00,5,1
            """,
            **{"prices": "day,price\n2024-03-31,100\n2024-04-01,100"} | more,
        )

    return make


def test_the_parts_and_their_interaction_add_up(book, tables):
    (total,) = diff(book, "old", "new", data=tables()).impact.totals
    assert (total.rule, total.old, total.new, total.difference) == (
        "bill",
        "180.00",
        "260.00",
        "80.00",
    )
    parts = {part.items[0]: part.difference for part in total.parts}
    assert (parts, total.interaction) == ({"A": "180.00", "B": "-30.00", "C": "-30.00"}, "-40.00")
    assert [(*line.keys.values(), line.difference) for line in total.by_party_and_day] == [
        ("North", "2024-03-31", "80.00"),
        ("North", "2024-04-01", "30.00"),
        ("South", "2024-04-01", "-30.00"),
    ]


def test_the_rows_that_move_most_come_first_and_fall_on_local_days(book, tables):
    impact = diff(book, "old", "new", data=tables(), rules="charge").impact
    (rows,) = impact.rows
    assert (rows.moved, rows.largest[0].keys["interval"]) == (3, "2024-03-31T23:45:00-07:00")
    assert impact.totals[0].by_party_and_day[0].keys == {"site": "G", "day": "2024-03-31"}


def test_a_what_if_follows_the_text_in_force_on_each_day(book, tables, cli):
    folder = tables()
    done = cli("diff", book, "--set", "band=0 MWh", "--data", folder, "--format", "json")
    (total,) = json.loads(done.out)["impact"]["totals"]
    runs = [tariff.run(book, folder, set=values) for values in ({}, {"band": "0 MWh"})]
    assert [Decimal(total[side]) for side in ("old", "new")] == [r["bill"].total() for r in runs]
    assert (done.status, total["difference"]) == (1, "50.00")


def test_each_reading_is_priced(book, tables):
    (total,) = diff(book, data=tables(), version="old").impact.totals
    (reading,) = total.readings
    assert (reading.name, reading.other, reading.difference) == ("measure", "gross", "30.00")


def test_given_values_hold_under_both_texts(book, tables):
    folder = tables(charge="site,interval,charge\nG,2024-03-31 23:45,1")
    (total,) = diff(book, "old", "new", data=folder).impact.totals
    assert (total.old, total.new) == ("81.00", "81.00")


def test_a_new_charge_counts_from_nothing(amended, tables):
    book = amended(ORIGINAL, "rule fee per site, interval: $ = a * $1/MWh")
    totals = {t.rule: t for t in diff(book, "old", "new", data=tables()).impact.totals}
    assert (totals["fee"].difference, totals["bill"].difference) == ("24.00", "0.00")
    assert totals["fee"].interaction == "0.00"


def test_missing_data_stops_the_comparison(book, tables, cli):
    done = cli("diff", book, "old", "new", "--data", tables(prices="day,price\n2024-03-31,100"))
    assert done.status == 2
    assert "price" in done.err


def test_a_result_that_the_data_leaves_at_zero_under_both_texts(amended, tables):
    original = "rule charge per site, interval: $ = when idle then a * price otherwise $0"
    amendment = "amend rule charge per site, interval: $ = when idle then b * price otherwise $0"
    (total,) = diff(amended(original, amendment), "old", "new", data=tables()).impact.totals
    assert (Decimal(total.old), Decimal(total.new)) == (0, 0)


def test_the_rows_behind_a_total_move_as_they_do_alone(book, tables):
    folder = tables()
    alone, behind = (
        diff(book, "old", "new", data=folder, rules=rules).impact.rows
        for rules in (["charge"], ["charge", "bill"])
    )
    assert behind == alone
