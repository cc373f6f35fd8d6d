"""What a mapping can say."""

import pytest

from tests.readers.market import METER, METER_ROWS, PLANTS, Data, workbook, zipped


def mapped(files, table, text, settings, top="", **others):
    mapping = f'{top}\n[tables.{table}]\nfiles = "source.csv"\n'
    mapping += "\n".join(line.strip() for line in settings.splitlines())
    return files(source=text, mapping=mapping, **others)


def clocks(data, table="meter", column="interval"):
    return [time[11:16] + time[19:] for time in data.column(table, column)]


def test_columns_units_zone_filters_and_translations(files):
    data = mapped(
        files,
        "meter",
        """
        Unit,Stamp,Flow,Status,Channel
        A1,01/08/2024 17:00,-7407000,OK,1
        A1,01/08/2024 17:10,1500,ok,1
        BREEZE,01/08/2024 17:10,-42000,OK,1
        BREEZE,01/08/2024 17:10,5,OK,2
        BREEZE,01/08/2024 17:20,5,void,1
        """,
        """
        timezone = "Australia/Brisbane"
        dates = "day first"
        where.Channel = 1
        where_not.Status = ["void", "test"]
        time = { column = "Stamp", marks = "end" }
        columns.plant = { column = "Unit", translate = { A1 = "ALDER" } }
        columns.metered = { column = "Flow", unit = "kW", multiply_by = -1 }
        """,
    )
    assert data.rows("meter") == METER_ROWS
    assert data.places("meter") == [f"source.csv, line {line}" for line in (2, 3, 4)]
    assert [path.name for path in data.opened.files] == ["mapping.toml", "source.csv"]


def test_a_mapped_header_keeps_what_it_says(files):
    data = mapped(
        files,
        "meter",
        "plant,Period Ending (UTC),Net kWh\nALDER,2024-08-01 07:00,1234500",
        'time = "Period Ending (UTC)"\ncolumns.metered = "net kwh"',
    )
    assert data.rows("meter") == METER_ROWS[:1]


def test_blanks_and_fixed_values(files):
    settings = 'blanks = ["n/a"]\ncolumns.zone = { value = "north" }'
    data = mapped(files, "plants", "plant,capacity\nA,n/a\nB,2", settings)
    assert data.rows("plants") == [("A", "north", None), ("B", "north", "2")]


def by_hour(files, day, hours, more=""):
    text = "plant,day,he,scheduled\n" + "".join(f"A,{day},{h},{i}\n" for i, h in enumerate(hours))
    return mapped(files, "schedules", text, f'time.day = "day"\ntime.hour_ending = "he"\n{more}')


def test_hour_25_is_what_the_mapping_says(files):
    long_day = ["00:00-07:00", "01:00-07:00", "01:00-08:00", "02:00-08:00", "23:00-08:00"]
    short_day = ["00:00-08:00", "01:00-08:00", "03:00-07:00", "23:00-07:00"]
    for way, day, hours, expected in [
        ("by the clock", "2019-11-03", [1, 2, 25, 3, 24], long_day),
        ("by the clock", "2019-11-03", ["HE01", "HE02", "HE02*", "HE03", "HE24"], long_day),
        ("in order", "2019-11-03", [1, 2, 3, 4, 25], long_day),
        ("by the clock", "2019-03-10", [1, 2, 4, 24], short_day),
        ("in order", "2019-03-10", [1, 2, 3, 23], short_day),
    ]:
        data = by_hour(files, day, hours, f'time.hours = "{way}"')
        assert clocks(data, "schedules", "hour") == expected
        assert data.column("schedules", "scheduled") == [*map(str, range(len(hours)))]


def test_hours_that_a_day_does_not_have_are_refused(files):
    assert '`time.hours = "in order"`' in by_hour(files, "2019-11-03", [3]).refusal
    assert (
        "does not exist" in by_hour(files, "2019-03-10", [3], 'time.hours="by the clock"').refusal
    )
    assert (
        "no hour of that day" in by_hour(files, "2019-03-10", [24], 'time.hours="in order"').refusal
    )
    for hour in (0, 25):
        assert "no hour of that day" in by_hour(files, "2019-07-01", [hour]).refusal


def test_a_flag_tells_the_repeated_hour(files):
    data = mapped(
        files,
        "meter",
        "plant,date,at,dst,metered\nA,2019-11-03,1:10 AM,N,1\nA,2019-11-03,1:10 AM,Y,2",
        'time = { day = "date", clock = "at", repeated_hour = "dst" }',
    )
    assert clocks(data) == ["01:10-07:00", "01:10-08:00"]


def test_trading_day_hour_and_interval_number(files):
    data = mapped(
        files,
        "meter",
        "plant,d,h,i,mw\n" + "".join(f"A,2024-07-31,24,{i},1\n" for i in range(1, 13)),
        'time = { day = "d", hour_ending = "h", interval = "i", length = "5 min" }\n'
        'columns.metered = "mw"',
    )
    assert clocks(data) == [f"23:{tens}0-07:00" for tens in range(6)]
    assert data.column("meter", "metered") == ["1/6"] * 6


FIVES = "zone,interval,price\nn,2024-07-31 00:00,10\nn,2024-07-31 00:05,15\nn,2024-07-31 00:10,40\n"
AVERAGE = 'time.length = "5 min"\ncolumns.price.combine = "average"'


def test_part_of_an_interval_is_reported_as_incomplete(files):
    refusal = mapped(files, "prices", FIVES, AVERAGE).refusal
    assert "source.csv, line 4: zone n, interval 2024-07-31T00:10:00-07:00 is incomplete" in refusal
    data = mapped(files, "prices", FIVES, AVERAGE, 'incomplete = "leave out"')
    assert data.column("prices", "price") == ["12.5"]
    assert "1 period of `prices` left out as incomplete" in data.notes


def test_prices_are_not_combined_until_the_mapping_says_how(files):
    refusal = mapped(files, "prices", FIVES, 'time.length = "5 min"').refusal
    assert 'columns.price.combine = "average"' in refusal


@pytest.mark.parametrize(
    ("table", "key", "name", "way", "values"),
    [
        ("prices", "zone", "price", "average", ["10", "25", "40"]),
        ("meter", "plant", "metered", "sum", ["20/3", "50/3", "80/3"]),
    ],
)
def test_lengths_that_do_not_nest_are_weighted_by_time(files, table, key, name, way, values):
    text = f"{key},interval,{name}\nn,2024-07-31 00:00,10\nn,2024-07-31 00:15,40"
    settings = f'time.length = "15 min"\ncolumns.{name}.combine = "{way}"'
    assert mapped(files, table, text, settings).column(table, name) == values


def power(files, way, minutes, *values):
    rows = (f"A,2024-07-31 00:{minutes * i:02},{value}\n" for i, value in enumerate(values))
    settings = f'time.length = "{minutes} min"\ncolumns.metered.combine = "{way}"'
    return mapped(files, "meter", "plant,interval,metered (MW)\n" + "".join(rows), settings)


@pytest.mark.parametrize(
    ("way", "energy"),
    [("sum", 9), ("average", 9), ("first", 12), ("last", 6), ("max", 12), ("min", 6), ("same", 0)],
)
def test_power_is_combined_and_then_held_for_the_whole_period(files, way, energy):
    assert power(files, way, 5, 72, 72).column("meter", "metered") == ["12"]
    assert power(files, way, 60, 72).column("meter", "metered") == ["12"] * 6
    assert power(files, way, 15, 72, 72).column("meter", "metered") == ["12"] * 3
    if energy:
        assert power(files, way, 5, 72, 36).column("meter", "metered") == [str(energy)]


@pytest.mark.parametrize(("way", "mean"), [("sum", "40"), ("average", "40"), ("max", "60")])
def test_energy_is_combined_into_power(files, way, mean):
    text = "plant,hour,scheduled (MWh)\nA,2024-07-31 00:00,10\nA,2024-07-31 00:30,30"
    settings = f'time.length = "30 min"\ncolumns.scheduled.combine = "{way}"'
    assert mapped(files, "schedules", text, settings).column("schedules", "scheduled") == [mean]


def test_a_rate_is_not_added_up_over_time(files):
    refusal = mapped(files, "prices", FIVES, AVERAGE.replace("average", "sum")).refusal
    assert "mapping.toml:5:1: `price` is in $/MWh, which does not add up over time" in refusal
    text, settings = "plant,hour,scheduled\n", 'columns.scheduled.combine = "sum"'
    assert "is in MW, which does not add up" in mapped(files, "schedules", text, settings).refusal


def test_a_place_says_how_its_value_was_made(files):
    assert power(files, "average", 5, 72, 36).places("meter", "metered") == [
        "source.csv, line 2 (first of the 5-minute rows combined by average; converted from MW)"
    ]
    (place,) = {*power(files, "sum", 60, 72).places("meter", "metered")}
    assert place == "source.csv, line 2 (part of a 60-minute row; converted from MW)"
    assert files(meter=METER).places("meter", "metered")[0] == "meter.csv, line 2"


def test_an_end_at_midnight_beside_a_day_is_not_guessed(files):
    text = "plant,day,Time Ending,metered\nA,2024-07-20,00:00,1"
    time = 'time.day = "day"\ntime.clock = "Time Ending"\n'
    assert '`time.midnight = "ends the day"`' in mapped(files, "meter", text, time).refusal
    for way, day in (("ends", 20), ("starts", 19)):
        data = mapped(files, "meter", text, f'{time}time.midnight = "{way} the day"')
        assert data.column("meter", "interval") == [f"2024-07-{day}T23:50:00-07:00"]
    assert clocks(mapped(files, "meter", text.replace("00:00", "24:00"), time)) == ["23:50-07:00"]
    assert clocks(mapped(files, "meter", text, time + 'time.marks = "start"')) == ["00:00-07:00"]


def test_the_other_numbering_of_hours_is_suggested(files):
    for hour, way, other in ((3, "by the clock", "in order"), (24, "in order", "by the clock")):
        refusal = by_hour(files, "2019-03-10", [hour], f'time.hours = "{way}"').refusal
        assert f'write `time.hours = "{other}"`' in refusal


def test_hours_add_up_to_a_day_of_any_length(files):
    days = (("2019-03-10", 23), ("2019-11-03", 25))
    text = "owner,d,h,fee\n" + "".join(f"o,{d},{h + 1},2\n" for d, n in days for h in range(n))
    settings = 'time = { day = "d", hour_ending = "h", hours = "in order" }\n'
    assert mapped(files, "fees", text, settings).column("fees", "fee") == ["46", "50"]
    averaged = mapped(files, "fees", text, settings + 'columns.fee.combine = "average"')
    assert averaged.column("fees", "fee") == ["2", "2"]


def test_readings_at_both_ends_and_a_hole_that_reaches_other_tables(files):
    spots = "".join(f"A,2024-07-31 00:{5 * i:02},{12 * i}\n" for i in range(5))
    data = mapped(
        files,
        "orders",
        "plant,interval,mw\n" + spots,
        'time.length = "5 min"\ncolumns.ordered = { column = "mw", measured_at = "end" }',
        'incomplete = "leave out"',
        meter="plant,interval,metered\n"
        + "".join(f"{p},2024-07-31 00:{m}0,1\n" for p in "AB" for m in "01"),
        schedules="plant,hour,scheduled\nA,2024-07-31 00:00,5",
    )
    assert data.rows("orders") == [("A", "2024-07-31T00:10:00-07:00", "4")]
    assert [(plant, time[11:16]) for plant, time, _ in data.rows("meter")] == [
        ("A", "00:10"),
        ("B", "00:00"),
        ("B", "00:10"),
    ]
    assert len(data.rows("schedules")) == 1
    assert "1 row of `meter` left out, since `orders` is incomplete" in data.notes


def test_wide_to_long_by_hour_and_by_name(files):
    data = mapped(
        files,
        "schedules",
        "plant,date,HE1,HE2,HE25,Total\nA,2024-07-31,5,6,,11",
        'wide = { columns = "HE*", heading = "he", value = "scheduled" }\n'
        'time = { day = "date", hour_ending = "he" }',
    )
    assert clocks(data, "schedules", "hour") == ["00:00-07:00", "01:00-07:00"]
    assert data.places("schedules")[1] == "source.csv, line 2, column HE2"
    text = "interval,ALDER,BREEZE\n2024-07-31 23:50,1234.5,\n2024-08-01 00:00,-0.25,7"
    settings = 'wide = { keep = "interval", heading = "plant", value = "metered" }'
    assert mapped(files, "meter", text, settings).rows("meter") == METER_ROWS
    refusal = mapped(files, "meter", text.replace(",7", ",x"), settings).refusal
    assert "source.csv, line 3, column BREEZE: `x`" in refusal


def test_long_to_wide(files):
    text = "plant,what,value\nA,size,100\nA,owner,North Co\nB,size,5\nA,size,100"
    settings = """
        columns.capacity = { column = "value", where.what = "size" }
        columns.owner = { column = "value", where.what = "owner" }
        """
    data = mapped(files, "plants", text, settings)
    assert data.rows("plants") == [("A", "North Co", "100"), ("B", None, "5")]
    assert data.places("plants", "owner")[0] == "source.csv, line 3"
    assert data.places("plants", "capacity")[0] == "source.csv, line 2"


def test_several_entries_fill_one_table_and_may_not_disagree(files):
    mapping = '[[tables.plants]]\nfiles = "a.csv"\n[[tables.plants]]\nfiles = "b.csv"'
    data = files(a=PLANTS, b="plant,on_test,capacity kW\nALDER,yes,100000", mapping=mapping)
    assert data.rows("plants", "capacity", "on_test") == [("100", "yes"), ("400", None)]
    refusal = files(a=PLANTS, b="plant,on_test,capacity\nALDER,yes,99", mapping=mapping).refusal
    assert "b.csv, line 2: plant ALDER has two values" in refusal
    assert "a.csv, line 2" in refusal


def test_an_interval_may_straddle_files_whose_other_columns_differ(files):
    parts = {
        "x1.csv": "zone,interval,price,a\nn,2024-07-31 00:00,10,",
        "x2.csv": "b,price,zone,interval\n,15,n,2024-07-31 00:05",
    }
    data = files(parts, mapping=f'[tables.prices]\nfiles = "x*.csv"\n{AVERAGE}')
    assert data.column("prices", "price") == ["12.5"]


def test_sheets_and_members_are_picked(files):
    rows = [line.split(",") for line in METER.splitlines()]
    sources = {
        "a.xlsx": workbook(Old=rows[:2], New=[["x", "y", "z"], *rows]),
        "a.zip": zipped({"one.csv": METER, "two.csv": "other"}),
    }
    for settings in ('"a.xlsx"\nsheet = "new"\nheader_row = 2', '"a.zip"\nmember = "o*"'):
        data = files(sources, mapping=f"[tables.meter]\nfiles = {settings}")
        assert data.rows("meter") == METER_ROWS
    unpicked = files(sources, mapping='[tables.meter]\nfiles = "a.xlsx"')
    assert 'add `sheet = "Old"`' in unpicked.refusal


def test_unlisted_names_are_left_out_only_on_request(files):
    text = METER + "OTHER,2024-08-01 00:00,1"
    assert "`OTHER` is not in plants.csv" in mapped(files, "meter", text, "", plants=PLANTS).refusal
    data = files(meter=text, plants=PLANTS, mapping='unlisted = "leave out"')
    assert data.rows("meter") == METER_ROWS
    assert "1 row left out" in data.notes


def test_a_filter_that_keeps_nothing_is_refused(files):
    refusal = mapped(files, "meter", METER, 'where.plant = "ALDR"').refusal
    assert "no row has `ALDR` in column `plant`\nhelp: it holds `ALDER` and `BREEZE`" in refusal


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ('colums.plant = "x"', "there is no setting `colums`"),
        ('columns.metred = "metered"', "did you mean `metered`?"),
        ('columns.metered = "energy"', "source.csv has no column `energy`"),
        ('columns.metered = { unit = "$" }', "is in $, but `metered` is energy"),
        ('columns.metered = { unit = "furlong" }', "`furlong` is not a unit"),
        ('columns.plant = { unit = "MW" }', "`unit` does not apply to `plant`"),
        ('timezone = "EST"', "`timezone` must be a zone"),
        ('time.length = "7 min"', "`length` must go evenly into an hour"),
        ('time.marks = "middle"', '`marks` must be "start" or "end"'),
        ('time.hour_ending = "x"', "`time` takes a `column`, or else a `day`"),
        ('preset = "oasys"', "did you mean `oasis`?"),
        ("sheet = July", "this is not TOML"),
        ('sheet = "C:\\Users"', "forward slashes"),
    ],
)
def test_a_mistake_is_placed_at_its_line(files, setting, cause):
    refusal = mapped(files, "meter", METER, setting).refusal
    assert refusal.startswith("mapping.toml:4:")
    assert cause in refusal


def test_the_format_is_stated_and_a_later_one_is_refused(files):
    assert "start the file with `format = 1`" in files({"mapping.toml": ""}).refusal
    assert "reads up to 1" in files({"mapping.toml": "format = 2\nnew = 1"}).refusal


def test_a_mapping_found_in_a_folder_stays_inside_it(files, book):
    outside = files(source=METER).path
    for way in (outside.as_posix(), f"../{outside.name}", "../*"):
        data = files(mapping=f'[tables.meter]\nfiles = "{way}/source.csv"')
        assert "may read only inside it" in data.refusal
        if "*" not in way:
            assert Data(book, data.path / "mapping.toml").rows("meter") == METER_ROWS
    assert "may read only inside it" in files(mapping='others = ".."').refusal
