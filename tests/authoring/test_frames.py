from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tariff

BOOK = """
    rulebook "Frames" timezone "America/Los_Angeles"
    table meter per plant, hour
      input metered: MWh
      input tested: yes/no, default no
    rule energy per plant, hour: MWh = metered
    rule sixth per plant, hour: MWh = metered / 6
    rule owed per plant, day: $, rounded to 0.01 = sum(metered where not tested) * $1/MWh
    rule maybe per plant, hour: MWh, optional = when tested then absent otherwise metered / 3
"""
# The clocks go back: both of these are 01:00 in California.
HOURS = [datetime(2024, 11, 3, 8, tzinfo=UTC), datetime(2024, 11, 3, 9, tzinfo=UTC)]
MAKERS = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "arrow": pa.table,
    "indexed": lambda columns: pd.DataFrame(columns).set_index(["plant", "hour"]),
}


@pytest.fixture
def run(rules):
    book = tariff.load(rules(BOOK))

    def run(rule, make=pd.DataFrame, **columns):
        frame = make({"plant": ["A", "A"], "hour": HOURS, "metered": [5, 3]} | columns)
        return tariff.run(book, {"meter": frame}, rule)

    return run


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("number", [Decimal, float, str])
def test_every_digit_comes_in(run, make, number):
    rows = list(run("energy", make, metered=[number("1234567.89"), number("0.1")])["energy"])
    assert [row["energy"] for row in rows] == [Decimal("1234567.89"), Decimal("0.1")]
    assert [row["hour"] for row in rows] == HOURS


@pytest.mark.parametrize(
    "hours",
    [
        pd.to_datetime(HOURS).as_unit("ns").tz_convert("Asia/Tokyo"),
        pd.to_datetime(HOURS).as_unit("s"),
        [datetime(2024, 11, 3, 1, tzinfo=timezone(timedelta(hours=h))) for h in (-7, -8)],
        ["2024-11-03T01:00-07:00", "2024-11-03T01:00-08:00"],
    ],
)
def test_times_keep_their_instant(run, hours):
    assert [row["hour"] for row in run("energy", hour=hours)["energy"]] == HOURS


def test_a_time_with_no_zone_is_local_and_must_be_one_instant(run):
    local = run("energy", hour=[datetime(2024, 11, 3, 0), datetime(2024, 11, 3, 2)])["energy"]
    assert [row["hour"].astimezone(UTC).hour for row in local] == [7, 10]
    with pytest.raises(tariff.TariffError, match=r"data\['meter'\], row 2.*ambiguous"):
        run("energy", hour=[datetime(2024, 11, 3, 0), datetime(2024, 11, 3, 1)])


@pytest.mark.parametrize("plants", [[101, 101], [101.0, 101.0], pd.Categorical(["101", "101"])])
def test_a_name_may_be_held_as_a_number_or_a_category(run, plants):
    assert {row["plant"] for row in run("energy", plant=plants)["energy"]} == {"101"}


def test_single_floats_mean_what_they_show(run):
    table = run("energy", metered=pd.array([10.3, 0.1], dtype="float32"))["energy"]
    assert table.total() == Decimal("10.4")


def test_a_fraction_is_held_to_the_input_s_places_with_a_note(run):
    done = run("energy", metered=[Fraction(5, 6), Fraction(1, 8)])
    assert [row["energy"] for row in done["energy"]] == [Decimal("0.833333"), Decimal("0.125")]
    assert any("round" in note for note in done.notes)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    "metered", [[1.5, None], [1.5, float("nan")], [1.5, float("inf")], [timedelta(1)] * 2]
)
def test_what_is_no_number_never_passes_for_one(run, make, metered):
    with pytest.raises(tariff.TariffError, match="metered"):
        run("energy", make, metered=metered)


def test_only_tables_are_taken(rules):
    with pytest.raises(tariff.TariffError, match="this is a list, not a table"):
        tariff.run(rules(BOOK), {"meter": [1, 2]})


def test_money_goes_out_as_decimals(run):
    table = run("owed", metered=["1234567.885", "0"], tested=[False, True])["owed"]
    expected = {"plant": "A", "day": date(2024, 11, 3), "owed": Decimal("1234567.89")}
    assert table.to_arrow().to_pylist() == [expected]
    assert table.to_polars().to_dicts() == [expected]
    assert table.to_pandas().to_dict("records") == [expected]


def test_what_no_decimal_holds_goes_out_exactly(run):
    table = run("sixth")["sixth"]
    assert table.to_pandas()["sixth"].sum() == Fraction(4, 3)
    assert table.to_arrow()["sixth_exact"].to_pylist() == ["5/6", "0.5"]
    assert table.to_polars()["sixth"].to_list() == [Decimal("0.833333"), Decimal("0.5")]


def test_times_go_out_in_the_rulebook_s_zone(run):
    hours = run("energy")["energy"].to_pandas()["hour"]
    assert [hour.isoformat()[11:] for hour in hours] == ["01:00:00-07:00", "01:00:00-08:00"]


def test_an_absent_value_goes_out_blank(run):
    table = run("maybe", tested=[True, False])["maybe"]
    assert table.to_pandas()["maybe"].tolist() == [None, 1]
    assert table.to_polars()["maybe_exact"].to_list() == [None, "1"]


def test_a_result_can_be_given_to_another_run(run, rules):
    other = rules("""
        rulebook "Other" timezone "America/Los_Angeles"
        table used per plant, hour input energy: MWh
        rule daily per plant, day: MWh = sum(energy)
    """)
    assert tariff.run(other, {"used": run("energy")["energy"]})["daily"].total() == 8


def test_a_notebook_shows_names_as_text_and_fractions_both_ways(run):
    shown = run("sixth", plant=["<b>A", "<b>A"])["sixth"]._repr_html_()
    assert "<td>&lt;b&gt;A</td>" in shown
    assert "0.833333 MWh (5/6)" in shown
