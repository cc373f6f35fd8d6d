"""Workbooks as data."""

import io
from datetime import date, datetime

import xlsxwriter

from tests.readers.market import METER_ROWS, Data, workbook

METER = [
    ["plant", "interval", "metered"],
    ["ALDER", datetime(2024, 7, 31, 23, 49, 59, 999_000), 1234.5],
    ["ALDER", date(2024, 8, 1), 0.05 - 0.3],
    ["BREEZE", "2024-08-01 00:00", "7"],
]
PLANTS = [["plant", "capacity", "stake", "on_test"], ["ALDER", 1.234, 0.7, True], [12, 2, 0.7, 0]]


def test_a_sheet_or_a_file_for_each_table(files, book):
    data = files({"July.xlsx": workbook(About=[["Notes"]], Meter=[[], ["Title"], *METER])})
    for each in (data, Data(book, data.path / "July.xlsx")):
        assert each.rows("meter") == METER_ROWS
        assert each.places("meter")[0] == "July.xlsx, sheet Meter, row 4"
        assert "rounded" not in each.notes
    sheets = workbook(Sheet1=METER[:2], Sheet2=[METER[0], *METER[2:]], Sheet3=[])
    assert files({"meter.xlsx": sheets, "~$meter.xlsx": b"lock"}).rows("meter") == METER_ROWS


def test_a_spare_sheet_is_not_taken_for_the_table_that_its_workbook_is_named_for(files):
    data = files({"Prices July.xlsx": workbook(meter=METER, Scratch=[["a", "b"]])})
    assert data.rows("meter") == METER_ROWS
    assert "sheet Scratch: not read" in data.notes


def test_a_percentage_is_read_as_it_is_shown(files):
    def show_percent(book):
        book["plants"]["C2"].number_format = "0.0%"
        book["plants"]["C3"].number_format = '0.0"%"'

    data = files({"a.xlsx": workbook(show_percent, plants=PLANTS)})
    assert data.rows("plants") == [("12", "2", "no", "0.7"), ("ALDER", "1.234", "yes", "70")]


def test_text_with_a_decimal_comma_does_not_change_true_numbers(files):
    rows = [["plant", "capacity"], ["a", 1.234], ["b", "0,5"], ["c", "1.234"]]
    found = files({"a.xlsx": workbook(plants=rows)}).column("plants", "capacity")
    assert found == ["1.234", "0.5", "1234"]


def test_errors_and_formulas_with_no_value_are_not_blanks(files):
    rows = [*PLANTS, ["c", 1, "#DIV/0!", "=1>0"]]
    refusal = files({"a.xlsx": workbook(plants=rows)}).refusal
    assert "sheet plants, row 4: `#DIV/0!` in column `stake` is a spreadsheet error" in refusal
    assert "sheet plants, row 4: column `on_test` has a formula with no saved value" in refusal


def test_a_formula_that_was_never_worked_out_is_not_zero(files):
    def saved(value):
        packed = io.BytesIO()
        with xlsxwriter.Workbook(packed) as book:
            sheet = book.add_worksheet("plants")
            sheet.write_row(0, 0, ["plant", "capacity"])
            sheet.write(1, 0, "a")
            sheet.write_formula(1, 1, "=2*3", None, value)
        return files({"a.xlsx": packed.getvalue()})

    assert "formula with no saved value" in saved(0).refusal
    assert saved(6).column("plants", "capacity") == ["6"]


def test_a_merged_name_holds_for_each_row_but_a_merged_amount_is_refused(files):
    names = workbook(lambda book: book["meter"].merge_cells("A2:A3"), meter=METER)
    assert files({"a.xlsx": names}).rows("meter") == METER_ROWS
    amounts = workbook(lambda book: book["meter"].merge_cells("C2:C3"), meter=METER)
    assert (
        "row 3: column `metered` has a number that is merged" in files({"a.xlsx": amounts}).refusal
    )


def test_dates_counted_from_1904(files):
    def mac(book):
        book.epoch = datetime(1904, 1, 1)

    assert files({"a.xlsx": workbook(mac, meter=METER)}).rows("meter") == METER_ROWS


def test_a_damaged_workbook(files):
    for content in (
        workbook(meter=METER)[:-200],
        b"plant,interval",
        b"\xd0\xcf\x11\xe0" + bytes(600),
    ):
        assert "a.xlsx: cannot read this as a workbook" in files({"a.xlsx": content}).refusal
