"""Numbers, times, names and headers."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

import tariff
from tests.readers.market import METER, METER_ROWS, PLANTS, PRICES


def prices(*cells, header="price", separator=","):
    lines = [f'z{i:02}{separator}2024-07-31 23:50{separator}"{c}"' for i, c in enumerate(cells)]
    return "\n".join([separator.join(["zone", "interval", header]), *lines])


def meter(*stamps, header="interval"):
    return "\n".join(
        [f"plant,{header},metered", *(f'p{i:02},"{s}",1' for i, s in enumerate(stamps))]
    )


def test_numbers_are_read_as_meant(files):
    meant = {
        "(123.45)": "-123.45",
        "$1,234.50": "1234.5",
        "-7e-05": "-0.00007",
        "-.56": "-0.56",
        "($1,234,567.89)": "-1234567.89",
        "$ (5.00)": "-5",
        "-$5": "-5",
        "5-": "-5",
        "\u22125": "-5",
        " $-   ": "0",
        "+3": "3",
        "1,234": "1234",
        "1\u202f234.5": "1234.5",
        "4 c/kWh": "40",
        "$40/MWh": "40",
    }
    assert files(prices=prices(*meant)).column("prices", "price") == [*meant.values()]


@pytest.mark.parametrize(
    "cell",
    ["abc", "1.2.3", "12,34,567", "(-5)", "--5", "5 MW", "NaN", "inf", "1e99", "5%", "1 2", "-"],
)
def test_what_is_no_price_is_refused(files, cell):
    refusal = files(prices=prices("1.5", cell)).refusal
    assert f"prices.csv, line 3: `{cell}` in column `price`" in refusal


def test_two_currencies_are_refused(files):
    assert "is in €, but earlier rows are in $" in files(prices=prices("$5", "€5")).refusal


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1.234", ";"), ("1,234", ";")])
def test_a_doubtful_decimal_mark_stops_until_it_is_settled(files, cell, separator):
    text = prices("7", cell, separator=separator)
    refusal = files(prices=text).refusal
    assert "line 3" in refusal
    assert '`decimal = "."` or `decimal = ","`' in refusal
    for mark in ".,":
        data = files(prices=text, mapping=f'decimal = "{mark}"')
        assert data.column("prices", "price") == ["7", "1.234" if mark in cell else "1234"]


def test_one_row_settles_the_decimal_mark_for_all(files):
    assert files(prices=prices("1.234", "0,5")).column("prices", "price") == ["1234", "0.5"]


def test_two_decimal_marks_are_never_mixed(files):
    refusal = files(prices=prices("1.5", "2.25", "0,5")).refusal
    assert "line 4: `0,5` in column `price` has a decimal comma" in refusal
    assert "`1.5` at prices.csv, line 2 has a decimal point" in refusal


def test_rounding_to_six_places_is_counted(files):
    data = files(prices=prices("0.0000005", "-0.0000005", "1.5", "(0.0000014)"))
    assert data.column("prices", "price") == ["0.000001", "-0.000001", "1.5", "-0.000001"]
    assert "3 values of `price` rounded to 6 decimal places" in data.notes


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Price ($/kWh)", "0.03006123"),
        ("price_usd_per_mwh", "30.06123"),
        ("PRICE, c/kWh", "3.006123"),
    ],
)
def test_a_unit_in_the_header_is_converted(files, header, cell):
    assert files(prices=prices(cell, header=f'"{header}"')).column("prices", "price") == [
        "30.06123"
    ]


def test_power_is_not_read_as_energy(files, book):
    data = files(
        plants=PLANTS, prices=PRICES, meter="plant,interval,metered (MW)\nALDER,2024-07-31 23:50,12"
    )
    assert tariff.run(book, data)["charge"].total() == Decimal("70.00")


def test_power_becomes_energy_with_nothing_cut_off(files):
    data = files(meter="plant,interval,metered kW\nA,2024-07-31 23:50,1000")
    assert data.column("meter", "metered") == ["1/6"]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("on_tset", "did you mean `on_test`?"),
        ("on test flag", "did you mean `on_test`?"),
        ("stake (basis points)", "did you mean `stake`?"),
        ("stake ($)", "is in $, but `stake`"),
        ("Capacity (kW)", "two columns are called `capacity`"),
    ],
)
def test_a_doubtful_header_is_reported_and_not_defaulted(files, header, cause):
    assert cause in files(plants=f"plant,owner,zone,capacity,{header}\nA,o,z,1,1").refusal


def test_a_misspelt_table_is_not_replaced_by_its_defaults(files):
    for name in ("schedule.csv", "schedules_final.csv"):
        assert "did you mean `schedules`?" in files({name: "plant,hour,scheduled"}).refusal
    assert "`.ods` files are not read" in files({"schedules.ods": "?"}).refusal


def test_truths_choices_and_percentages(files):
    data = files(
        plants="""
        plant,fuel,on_test,stake
        a,GAS,TRUE,70%
        b,Pumped Storage,Y,70
        c,wind,1,0.7
        d,,No,
        """
    )
    assert data.rows("plants") == [
        ("a", "gas", "yes", "70"),
        ("b", "pumped_storage", "yes", "70"),
        ("c", "wind", "yes", "0.7"),
        ("d", None, "no", None),
    ]


def test_names_are_kept_as_text(files):
    names = ["007", "1E5", "A  B", "NA", "O'Neil; DROP TABLE x", "null", "é"]
    text = "plant,capacity\n" + "".join(f" {name}\u00a0,1\n" for name in names)
    text = text.replace("é", "e\u0301").replace("A  B", "A\u00a0 B")
    assert files(plants=text).column("plants", "plant") == names


def test_names_that_differ_only_in_case_are_pointed_out(files):
    notes = files(plants=PLANTS.replace("South Co", "north co")).notes
    assert "line 3: owner `north co` is not taken for `North Co` at plants.csv, line 2" in notes


def test_times_are_read_as_meant(files):
    stamps = [
        "7/31/2024 11:50 PM",
        "07/31/24 23:50:00",
        "2024/07/31 23:50",
        "31.07.2024 23:50",
        "31-Jul-2024 23:50",
        "July 31, 2024 11:50:00 p.m.",
        "45504.99305555",
        "2024-08-01T06:50:00Z",
        "2024-08-01T06:50:00.000-00:00",
        "2024-08-01 16:50 +1000",
        "2024-07-31 23:50 PDT",
        "8/1/2024 6:50 AM UTC",
    ]
    found = files(meter=meter(*stamps)).column("meter", "interval")
    assert found == ["2024-07-31T23:50:00-07:00"] * len(stamps)


def test_noon_and_midnight(files):
    found = files(meter=meter("7/31/2024 12:00 AM", "7/31/2024 12:00 PM")).column(
        "meter", "interval"
    )
    assert [time[11:16] for time in found] == ["00:00", "12:00"]


def test_a_doubtful_order_of_dates_stops_until_it_is_settled(files):
    text = meter("1/1/2024 00:00", "1/2/2024 00:00")
    refusal = files(meter=text).refusal
    assert "line 3" in refusal
    assert '`dates = "month first"` or `dates = "day first"`' in refusal
    for order, day in (("month", "2024-01-02"), ("day", "2024-02-01")):
        data = files(meter=text, mapping=f'dates = "{order} first"')
        assert data.column("meter", "interval")[1].startswith(day)


def test_one_date_settles_the_order_for_all_and_orders_are_never_mixed(files):
    found = files(meter=meter("1/2/2024 00:00", "13/2/2024 00:00")).column("meter", "interval")
    assert found[0].startswith("2024-02-01")
    mixed = meter("13/2/2024 00:00", "14/2/2024 00:00", "2/15/2024 00:00")
    assert "line 4: `2/15/2024 00:00` in column `interval` does not" in files(meter=mixed).refusal


def test_the_repeated_and_the_skipped_hour(files):
    refusal = files(meter=meter("2019-11-03 01:10", "2019-03-10 02:30")).refusal
    assert "line 2: `2019-11-03 01:10` in column `interval` is ambiguous" in refusal
    assert "2019-11-03T01:10:00-07:00 for the first" in refusal
    assert '`timezone = "-08:00"`' in refusal
    assert "line 3: `2019-03-10 02:30` in column `interval` does not exist" in refusal
    data = files(meter=meter("2019-11-03 01:10 PDT", "2019-11-03 01:10 PST"))
    assert [time[-6:] for time in data.column("meter", "interval")] == ["-07:00", "-08:00"]


@pytest.mark.parametrize("stamp", ["2024-07-31 23:55", "2024-07-31 23:50 EST", "2024-02-30 00:00"])
def test_what_is_no_interval_is_refused(files, stamp):
    assert f"line 2: `{stamp}` in column `interval`" in files(meter=meter(stamp)).refusal


def test_stamps_that_end_their_interval_are_shifted_when_the_header_says_so(files):
    ends = ["2024-07-31 24:00", "2024-08-01 00:00", "2019-03-10 02:00", "2019-03-10 03:00"]
    found = files(meter=meter(*ends, header="Interval Ending")).column("meter", "interval")
    assert found == ["2024-07-31T23:50:00-07:00"] * 2 + ["2019-03-10T01:50:00-08:00"] * 2
    data = files(meter=meter("2024-08-01 07:00", header="interval_end (UTC)"))
    assert data.column("meter", "interval") == found[:1]


def test_a_stamp_of_24_00_is_not_taken_for_a_start(files):
    assert "is written as an end" in files(meter=meter("2024-07-31 24:00")).refusal


def test_a_column_that_names_another_unit_or_zone_is_not_passed_over(files):
    def read(header, cell, stamp="2024-07-31 23:50", **more):
        return files(meter=f"plant,interval,metered,{header}\nALDER,{stamp},1234.5,{cell}", **more)

    assert "line 2: column `UOM` says `kWh`, but `metered` would be" in read("UOM", "kWh").refusal
    assert "column `Time Zone` says `UTC`" in read("Time Zone", "UTC").refusal
    for data in (
        read("unit", "MWH"),
        read("unit", "Alder 1"),
        read("tz", "UTC", "2024-08-01T06:50Z"),
        read("tz", "UTC", "2024-08-01 06:50", mapping='timezone = "UTC"'),
    ):
        assert data.rows("meter") == METER_ROWS[:1]


def test_a_file_with_no_rows_is_noted_even_if_it_has_defaults(files):
    assert "schedules.csv: it has no rows" in files(schedules="plant,hour,scheduled").notes


def test_a_column_of_ends_must_agree_with_the_starts(files):
    text = "plant,interval_start,interval_end,metered\nA,2024-07-31 23:00,2024-07-31 23:10,1\n"
    assert files(meter=text).column("meter", "interval") == ["2024-07-31T23:00:00-07:00"]
    longer = text + "A,2024-07-31 23:10,2024-07-31 23:30,1"
    assert "lasts 20 minutes, not 10" in files(meter=longer).refusal


def test_hourly_rows_in_a_table_of_intervals_are_pointed_out(files):
    data = files(meter=meter(*(f"2024-07-31 0{hour}:00" for hour in range(4))))
    assert "the rows are 60 minutes apart, but each is read as 10 minutes" in data.notes


def test_a_repeated_row_counts_once_and_a_conflict_names_both_lines(files):
    data = files(meter=METER + "BREEZE,2024-08-01T07:00Z,7.0\n")
    assert data.rows("meter") == METER_ROWS
    assert "1 repeated row counted once" in data.notes
    refusal = files(meter=METER + "BREEZE,2024-08-01 00:00,8\n").refusal
    assert refusal.startswith("meter.csv, line 5: plant BREEZE")
    assert "8 MWh here, but 7 MWh at meter.csv, line 4" in refusal


def test_parquet_columns_of_every_type(files):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    times = [datetime(2024, 8, 1, 6, 50), datetime(2024, 8, 1, 7), datetime(2024, 8, 1, 7)]

    def read(stamps, amounts, header="interval"):
        data, names = files(), ["ALDER", "ALDER", "BREEZE"]
        table = pa.table({"plant": names, header: stamps, "metered": amounts})
        parquet.write_table(table, data.path / "meter.parquet")
        return data

    instants, floats = [time.replace(tzinfo=UTC) for time in times], [1234.5, -0.25, 7.0]
    assert read(instants, floats).rows("meter") == METER_ROWS
    assert read(instants, pa.array(floats, pa.float32())).rows("meter") == METER_ROWS
    assert read(times, [*map(Decimal, floats)], "interval UTC").rows("meter") == METER_ROWS
    assert read(instants, floats).places("meter")[-1] == "meter.parquet, row 3"
    assert "row 2: `nan` in column `metered`" in read(instants, [1, float("nan"), 1e30]).refusal
    late = [time.replace(minute=5) for time in instants]
    assert "is not the start of one `interval`" in read(late, floats).refusal


def test_one_name_can_be_read_alone(files):
    dataset = files(meter=METER, plants=PLANTS).opened.read(only={"plant": "BREEZE"})
    assert {name: table.rows for name, table in dataset.facts.tables.items()} == {
        "meter": 1,
        "plants": 2,
    }
