"""What is not read may not quietly change what is."""

import pytest

from tests.readers.market import METER, METER_ROWS, PLANTS, workbook

HOURS = "plant,hour,scheduled\nALDER,2024-07-31 23:00,5\n"
CELLS = [line.split(",") for line in METER.splitlines()]


@pytest.mark.parametrize(
    "path",
    [
        "July/schedules.csv",
        "late/schedules 2.csv",
        "a/b/schedules.csv.gz",
        "July/schedules/day=31/part-0.parquet",
    ],
)
@pytest.mark.parametrize("beside", [{}, {"schedules": HOURS}])
def test_a_table_in_a_subfolder_stops_a_run_that_reads_it(files, path, beside):
    data = files({path: HOURS}, meter=METER, **beside)
    assert f"{path}: this is named like table `schedules`, but is not read" in data.refusal


def test_subfolders_that_hide_nothing(files, book):
    others = {"out/receipt.json": "{}", "out/schedules.csv": HOURS, "doc/meter.png": "x"}
    data = files(others | {"meter/day=31/a.csv": METER, ".old/meter.csv": METER})
    assert (data.rows("meter"), data.notes) == (METER_ROWS, "")
    for mapping in ('others = [".", "raw"]', '[tables.meter]\nfiles = "raw/meter.csv"'):
        data = files({"raw/meter.csv": METER}, mapping=mapping)
        assert (data.rows("meter"), data.notes) == (METER_ROWS, "")
    assert "old/July.xlsx: not read" in files({"old/July.xlsx": "x"}, meter=METER).notes
    unused = files({"old/fees.csv": "x"}, meter=METER).opened.read([book._program.rule("excess")])
    assert "old/fees.csv" in str(unused.notes[0])


@pytest.mark.parametrize("name", ["Final HA Schedules", "FinalSchedule_v2", "2024 schedules old"])
def test_a_tables_name_among_other_words_is_a_near_miss(files, name):
    assert "did you mean `schedules`?" in files({f"{name}.csv": "a,b\n1,2"}).refusal


def test_a_file_with_a_tables_columns_and_another_name(files):
    assert "has the columns of table `schedules`" in files(ha=HOURS).refusal
    assert "has the columns of table `schedules`" in files(ha=HOURS, schedules=HOURS).notes


def test_keys_alone_beside_an_unread_column(files):
    unnamed, cause = HOURS.replace("scheduled", "MW"), "no column `scheduled`, while `MW` would not"
    assert cause in files(schedules=unnamed).refusal
    assert cause in files({"schedules part 2.csv": unnamed}, schedules=HOURS).refusal
    mapping = '[tables.schedules]\nfiles = "a.csv"\n'
    assert '`columns.scheduled = "MW"`' in files(a=unnamed, mapping=mapping).refusal
    assert len(files(a=unnamed, mapping=mapping + 'ignore = "MW"').keys("schedules")) == 1


def test_a_part_that_lacks_what_another_has(files):
    parts = {
        "orders 1.csv": "plant,interval,sent,ordered,remark\nA,2024-07-31 00:00,,1,",
        "orders 2.csv": "plant,interval,sent,MWh,remark\nB,2024-07-31 00:00,,1,",
    }
    assert "orders 2.csv: there is no column `ordered`, while `MWh` would" in files(parts).refusal
    parts["orders 2.csv"] = "plant,interval,sent,remark\nB,2024-07-31 00:00,,"
    assert len(files(parts).keys("orders")) == 2


@pytest.mark.parametrize("name", ["breeze", "BREE ZE", "7"])
def test_a_misspelt_name_is_not_left_out_as_unlisted(files, name):
    meter, plants = METER.replace("BREEZE", name), PLANTS + "007,o,north,1"
    data = files(meter=meter, plants=plants, mapping='unlisted = "leave out"')
    assert f"line 4: plant `{name}` would be left out, but `plants` has" in data.refusal


def with_column(header, *cells):
    rows = (f"A{i},2024-07-31T00:00:00-07:00,1,{cell}\n" for i, cell in enumerate(cells))
    return f"plant,interval,metered,{header}\n" + "".join(rows)


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize("header", ["Energy Unit", "metered_unit", "UOM Code", "Measure"])
def test_a_column_of_units_by_any_header(files, header):
    for cells in (["KWH"], ["kilowatt-hours"], ["MWh"] * 300 + ["kWh"]):
        assert (
            "but `metered` would be read in MWh" in files(meter=with_column(header, *cells)).refusal
        )


@pytest.mark.parametrize(
    ("header", "cells"),
    [("UOM", ["MWh"] * 300), ("Unit Name", [f"W{i}" for i in range(300)]), ("Side", ["W"])],
)
def test_harmless_columns_keep_a_file_on_the_one_pass_reader(files, monkeypatch, header, cells):
    monkeypatch.setattr("engine.readers.delimited.LARGE_BYTES", 0)
    plants = "plant\n" + "".join(f"A{i}\n" for i in range(300))
    assert files(meter=with_column(header, *cells), plants=plants).dataset.in_one_pass == {"meter"}


def test_the_unit_of_an_unread_column_is_no_matter(files):
    assert len(files(meter=with_column("Demand,Demand Unit", "3,kW")).keys("meter")) == 1


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("Average megawatts", "speaks of MW"),
        ("Kilowatt hours", "speaks of kWh"),
        ("July 2024 kW-hr", "speaks of kWh"),
        ("All times Eastern", '`timezone = "America/New_York"`'),
        ("Times are ET", '`timezone = "America/New_York"`'),
        ("Times in Pacific Standard Time all year", '`timezone = "-08:00"`'),
        ("Meter data (PST)", '`timezone = "-08:00"`'),
        ("Local standard time", '`timezone = "-08:00"`'),
        ("AEST", '`timezone = "+10:00"`'),
        ("UTC+10", '`timezone = "+10:00"`'),
        ("Timestamps are end of interval", "read as starts"),
        ("Stamped at the end of each 10-minute period", "read as starts"),
        ("Period ending", "read as starts"),
    ],
)
def test_a_title_that_belies_the_rows(files, title, cause):
    assert cause in files(meter=f"{title}\n{METER}").refusal


@pytest.mark.parametrize(
    "title",
    [
        "Eastern Region CT 1",
        "A 400 megawatt plant",
        "Megawatt hours",
        "All times Pacific",
        "Pacific Prevailing Time (PST/PDT)",
        "Printed 9:30 AM EST",
        "For the period ending 31 July 2024",
    ],
)
def test_a_title_that_does_not(files, title):
    assert files(meter=f"{title}\n{METER}").rows("meter") == METER_ROWS


def test_a_mapping_settles_what_a_title_says_of_stamps(files):
    text, mapping = f"Interval ending\n{METER}", '[tables.meter]\nfiles = "a.csv"\n'
    assert (
        '`time.marks = "end"`' in files(a=text, mapping=mapping + 'time.length = "5 min"').refusal
    )
    assert files(a=text, mapping=mapping + 'time.marks = "start"').rows("meter") == METER_ROWS


def test_a_column_of_zones(files):
    text = METER.replace("\n", ",{0}\n").replace("{0}", "Time Zone", 1)
    assert '`timezone = "America/New_York"`' in files(meter=text.format("Eastern")).refusal
    assert files(meter=text.format("Pacific")).rows("meter") == METER_ROWS


def test_a_unit_in_the_name_of_a_sheet_or_file(files):
    sheets = workbook(MWh=CELLS[:2], kWh=[CELLS[0], *CELLS[2:]])
    assert "sheet kWh: the name `kWh` speaks of kWh" in files({"meter.xlsx": sheets}).refusal
    mapping = '[tables.meter]\nfiles = "use_kwh.csv"'
    assert '`columns.metered.unit = "kWh"`' in files(use_kwh=METER, mapping=mapping).refusal


@pytest.mark.parametrize(
    ("header", "code", "energy"),
    [
        ("metered", '0.0 "kWh"', None),
        ("metered", r"0.0\ \k\W\h", None),
        ("metered", '#,##0.0, "MWh"', None),
        ("metered (MWh)", '0 "MW"', None),
        ("metered", '#,##0.0 "MWh";[Red]-#,##0.0 "MWh"', "12"),
        ("metered (kWh)", '0.0 "kWh"', "0.012"),
        ("metered (kWh)", '0.0, "MWh"', "0.012"),
    ],
)
def test_a_unit_in_a_cells_format(files, header, code, energy):
    def change(book):
        book.active["C2"].number_format = code

    rows = [["plant", "interval", header], ["A", "2024-07-31 00:00", 12]]
    data = files({"meter.xlsx": workbook(change, Sheet1=rows)})
    if energy:
        assert data.column("meter", "metered") == [energy]
    else:
        assert f"row 2: the format of column `{header}` shows" in data.refusal


def test_a_file_that_a_mappings_pattern_misses(files):
    data = files({"a.csv": HOURS, "b.CSV": HOURS}, mapping='[tables.schedules]\nfiles = "a*"')
    assert "b.CSV: this has the columns of table `schedules`, but is not read" in data.notes


def test_a_mapping_in_another_case_is_read_and_a_misnamed_one_refused(files):
    settings = 'format = 1\ntimezone = "UTC"'
    data = files({"Mapping.TOML": settings}, schedules=HOURS)
    assert data.column("schedules", "hour") == ["2024-07-31T16:00:00-07:00"]
    assert "is not read as the folder's mapping" in files({"mapping.toml.txt": settings}).refusal
