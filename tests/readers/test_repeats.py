"""Rows with one key: repeats count once, parts add up, and nothing else passes."""

import pytest

from tests.readers.market import zipped

TIME = "2024-07-31 00:00"


def meter(files, *rows, settings="", header="Meter ID"):
    text = f"plant,interval,{header},metered\n" + "".join(f"A,{TIME},{row}\n" for row in rows)
    return files(source=text, mapping=f'[tables.meter]\nfiles = "source.csv"\n{settings}')


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize("settings", ["", 'columns.metered.combine = "sum"'])
def test_rows_that_differ_in_an_unread_column_are_no_repeats(files, settings):
    refusal = meter(files, "x,5", "y,5", settings=settings).refusal
    assert "source.csv, line 3: this has the same key and figures as source.csv, line 2" in refusal
    assert "`Meter ID` is `y` here and `x` there" in refusal
    assert '`add_across = "Meter ID"`' in refusal
    assert '`same_across = "Meter ID"`' in refusal
    assert '`add_across = "Meter ID"`' in meter(files, "x,5", "y,6").refusal


def test_a_mapping_says_whether_they_add_up(files):
    added = meter(files, "x,5", "y,5", "y,5", "z,1", settings='add_across = "meter id"')
    assert added.column("meter", "metered") == ["11"]
    assert "1 repeated row counted once" in added.notes
    assert added.places("meter", "metered") == [
        "source.csv, line 2 (first of the rows added across Meter ID)"
    ]
    once = meter(files, "x,5", "y,5", settings='same_across = "Meter*"')
    assert once.column("meter", "metered") == ["5"]
    assert "two values" in meter(files, "x,5", "x,6", settings='add_across = "Meter ID"').refusal
    assert "blank in some" in meter(files, "x,5", "y,", settings='add_across = "Meter ID"').refusal


def test_a_second_column_that_differs_is_not_added_across(files):
    data = meter(files, "x,1,5", "x,2,5", header="Meter,Version", settings='add_across = "Meter"')
    assert "`Version` is `2` here" in data.refusal


def test_names_that_are_translated_to_one(files):
    def read(more):
        names = 'columns.plant.translate = { CT1 = "A", CT2 = "A" }'
        text = f"plant,interval,metered\nCT1,{TIME},5\nCT2,{TIME},5"
        return files(a=text, mapping=f'[tables.meter]\nfiles = "a.csv"\n{names}\n{more}')

    assert "`plant` is `CT2` here and `CT1` there" in read("").refusal
    for line, total in [
        ('columns.metered.combine = "sum"', "10"),
        ('add_across = "plant"', "10"),
        ('same_across = "plant"', "5"),
    ]:
        assert read(line).column("meter", "metered") == [total]


def test_parts_are_added_before_time_is_and_a_missing_one_is_reported(files):
    rows = ["00,x,60", "00,y,12", "05,x,60", "05,y,12", "10,x,60", "15,x,60"]
    text = "plant,interval,id,metered (MW)\n" + "".join(f"A,2024-07-31 00:{r}\n" for r in rows)
    settings = 'add_across = "id"\ntime.length = "5 min"\ncolumns.metered.combine = "max"'
    data = files(a=text, mapping=f'[tables.meter]\nfiles = "a.csv"\n{settings}')
    assert data.column("meter", "metered") == ["12", "10"]
    assert "fewer rows across `id` than at other times" in data.notes


def test_what_does_not_add_up_must_agree(files):
    text = f"plant,interval,id,ordered,sent\nA,{TIME},x,1,{TIME}\nA,{TIME},y,,{TIME}"
    mapping = '[tables.orders]\nfiles = "a.csv"\nadd_across = "id"'
    assert files(a=text, mapping=mapping).column("orders", "ordered") == ["1"]
    assert "differ in `sent`" in files(a=text[:-1] + "1", mapping=mapping).refusal
    prices = files(a="zone,interval,id,price\n", mapping=mapping.replace("orders", "prices"))
    assert "no column here adds up" in prices.refusal


def test_what_loses_nothing_counts_once(files):
    data = files(
        prices=f"zone,interval,price,saved\nn,{TIME},5,x\nn,{TIME},5,y",
        plants="plant,capacity,saved\nA,5,x\nA,5,y",
        meter=f"plant,interval,metered,saved\nA,{TIME},0,x\nA,{TIME},0,y",
    )
    assert data.notes.count("1 repeated row counted once") == 3


def test_files_of_other_layouts_hide_no_difference(files):
    parts = {
        "meter 1.csv": f"plant,interval,id,metered\nA,{TIME},x,5",
        "meter 2.csv": f"ID,plant,interval,metered\ny,A,{TIME},5",
    }
    assert "`ID` is `y` here and `x` there" in files(parts).refusal
    parts["meter 1.csv"] = f"plant,interval,metered\nB,{TIME},5"
    parts["meter 2.csv"] += f"\nz,A,{TIME},5"
    assert "`ID` is `z` here" in files(parts, mapping='[tables.meter]\nfiles = "m*.csv"').refusal


def test_a_long_row_that_repeats_in_part_keeps_its_other_periods(files):
    entry = '[[tables.prices]]\nfiles = "{}.csv"\n'
    longer = 'time.length = "30 min"\ncolumns.price.combine = "average"'
    text = f"zone,interval,price\nn,{TIME},5"
    data = files(a=text, b=text, mapping=entry.format("a") + entry.format("b") + longer)
    assert data.column("prices", "price") == ["5"] * 3


def test_only_a_markets_own_names_tell_its_rows_apart(files):
    def read(*rows):
        text = "I,D,U,1,SETTLEMENTDATE,DUID,LASTCHANGED,AVAILABILITY\n" + "".join(
            f"D,D,U,1,2024/08/01 17:{minute:02}:00,{row},6\n" for row in rows for minute in (5, 10)
        )
        entry = (
            'preset = "aemo-dispatch"\ncolumns = { plant.value = "A", metered = "availability" }'
        )
        mapping = f'[tables.meter]\nfiles = "a.zip"\n{entry}'
        return files({"a.zip": zipped({"a.csv": text})}, mapping=mapping)

    assert read("U1,early", "U1,late").column("meter", "metered") == ["1"]
    assert "`DUID` is `U2` here" in read("U1,early", "U2,early").refusal
