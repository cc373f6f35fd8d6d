"""Text files as people save them."""

import gzip

import pytest

from tests.readers.market import METER, METER_ROWS, PLANTS, zipped

pytestmark = pytest.mark.usefixtures("either_size")

HEADER, *LINES = METER.splitlines(keepends=True)
BODY = "".join(LINES)
SAME = {
    "clean": METER,
    "byte-order mark": "\ufeff" + METER,
    "Windows line ends": METER.replace("\n", "\r\n"),
    "old Mac line ends": METER.replace("\n", "\r"),
    "mixed line ends": METER.replace("\n", "\r\n", 2),
    "UTF-16": METER.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": METER.encode("utf-16-le"),
    "bars": METER.replace(",", "|"),
    "decimal commas": METER.replace(",", ";").replace(".", ","),
    "thousands and decimal commas": METER.replace(",", ";").replace(".", ",").replace("12", "1.2"),
    "quoted decimal commas": METER.replace("1234.5", '"1234,5"').replace("-0.25", '"-0,25"'),
    "named separator": "sep=;\n" + METER.replace(",", ";"),
    "title": "Meter data, July\n\n" + METER,
    "details": "Plant,all,\nExported,2024-08-02,\n,,\n" + METER,
    "blank rows": HEADER + LINES[0] + "\n,,\n , ,\n" + "".join(LINES[1:]) + ",,\n\n",
    "line of spaces": HEADER + "   \n" + BODY,
    "joined files": HEADER + LINES[0] + HEADER + "".join(LINES[1:]),
    "spaces": METER.replace(",", " , "),
    "quotes": "".join('"' + '", "'.join(line.split(",")) + '"\n' for line in METER.splitlines()),
    "trailing separators": METER.replace("\n", ",\n"),
    "other case": " Plant ,INTERVAL,Metered Energy\n" + BODY,
    "units in the header": "Plant,Interval Start,metered [MWH]\n" + BODY,
    "row of units": HEADER + ",,MWh\n" + BODY,
    "no last line end": METER.rstrip(),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_each_way_of_saving_gives_the_same_rows(files, text):
    content = text if isinstance(text, bytes) else text.encode()
    assert files(meter=content).rows("meter") == METER_ROWS


def test_rows_are_placed_at_their_true_lines(files):
    text = 'Title\n\nplant,owner,zone,capacity\nA,"two\nlines",n,1\n\n,,,\nB,x,n,2\n'
    assert files(plants=text).places("plants") == ["plants.csv, line 4", "plants.csv, line 8"]
    assert files(meter="Title\n\n" + METER).places("meter")[-1] == "meter.csv, line 6"


def test_a_title_is_noted(files):
    assert "taken as a title: `Meter data`" in files(meter="Meter data\n" + METER).notes


def test_a_unit_in_the_title_alone_is_not_passed_over(files):
    assert "put the unit in the header: `metered (kWh)`" in files(meter="In kWh\n" + METER).refusal


@pytest.mark.parametrize(
    ("title", "cause"), [("All times UTC", "speaks of UTC"), ("Interval Ending", "read as starts")]
)
def test_what_a_title_says_of_times_is_not_passed_over(files, title, cause):
    assert cause in files(meter=f"{title}\n{METER}").refusal
    assert files(meter=f"Saved at 10:00 UTC\n{METER}").rows("meter") == METER_ROWS


def test_a_number_cannot_spill_into_a_column_with_no_header(files):
    text = METER.replace("\n", ",\n").replace("1234.5,", "1,234.5")
    assert "line 2: `234.5` stands under no header" in files(meter=text).refusal


def test_an_empty_zip_is_no_data(files):
    assert "orders.zip: there is no data" in files({"orders.zip": zipped({})}).refusal


def test_data_above_the_headers_is_not_taken_for_a_title(files):
    assert "line 1: this looks like data" in files(meter=LINES[0] + HEADER + LINES[1]).refusal


def test_windows_encoding_is_noted(files):
    data = files(plants=PLANTS.replace("North", "Côte").encode("cp1252"))
    assert data.column("plants", "owner")[0] == "Côte Co"
    assert "Windows-1252" in data.notes


def test_a_mapping_names_any_other_encoding(files):
    text = PLANTS.replace("North", "Север").encode("cp1251")
    data = files(plants=text, mapping='encoding = "cp1251"')
    assert data.column("plants", "owner")[0] == "Север Co"


def test_two_encodings_in_one_file_are_refused(files):
    text = PLANTS.replace("North", "Côte").encode().replace(b"South", b"C\xf4te")
    assert "plants.csv, line 3: this line is not UTF-8" in files(plants=text).refusal


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ALDER,2024-08-01 00:10,1,234.5\n", "line 3: this line has 4 values for 3 columns"),
        ("ALDER,2024-08-01 00:10\n", "line 3: this line has 2 values for 3 columns"),
        ('"ALDER,2024-08-01 00:10,1\n', "line 3: a quote here is not closed"),
        ("Total,,1234\n", "if this is a row of totals"),
    ],
)
def test_a_broken_line_is_named(files, line, cause):
    assert cause in files(meter=HEADER + LINES[0] + line + LINES[1]).refusal


def test_a_row_of_totals_is_not_one_more_name(files):
    assert "looks like a row of totals" in files(plants=PLANTS + "Total,,,500\n").refusal


def test_gzip_and_zips_and_parts_make_one_table(files):
    first, second = HEADER + LINES[0], HEADER + "".join(LINES[1:])
    other_order = "metered (kWh);plant;interval\n1234500;ALDER;2024-07-31 23:50\n"
    for layout, last in [
        ({"meter.csv.gz": gzip.compress(METER.encode())}, "meter.csv.gz, line 4"),
        (
            {"meter.zip": zipped({"0731.csv": first, "0801.csv": second})},
            "meter.zip/0801.csv, line 3",
        ),
        (
            {"all.zip": zipped({"x/meter.csv": METER, "__MACOSX/._meter.csv": "?"})},
            "all.zip/x/meter.csv, line 4",
        ),
        (
            {"meter.zip": zipped({"a.zip": zipped({"b.csv": METER})})},
            "meter.zip/a.zip/b.csv, line 4",
        ),
        ({"meter_2024-07.csv": first, "Meter Aug 2024.CSV": second}, "Meter Aug 2024.CSV, line 3"),
        ({"meter/a.csv": other_order, "meter/b/c.tsv": second}, "meter/b/c.tsv, line 3"),
    ]:
        data = files(layout)
        assert data.rows("meter") == METER_ROWS
        assert data.places("meter")[-1] == last
        assert {*data.opened.files} == {data.path / name for name in layout}
