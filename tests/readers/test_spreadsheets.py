"""Templates and results, as a spreadsheet program sees them."""

import csv
import io
import os
import shutil
import subprocess
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

import tariff
from reports.results_workbook import write_results
from reports.workbooks import workbook as writing
from tariff.api.template import template
from tests.readers.market import METER, PLANTS, PRICES, Data

NAMES = ["=1+1", "+1", "-x", "@SUM(A1)", "'=x", "<r>a</r>", "{=1}", "007"]


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def filled_in(book):
    """As typed: true dates and numbers, and a formula."""
    sheets = opened(template(book))
    for name, text in {"plants": PLANTS, "meter": METER, "prices": PRICES}.items():
        columns = [cell.value.partition(" (")[0] for cell in sheets[name][1]]
        for number, row in enumerate(csv.DictReader(io.StringIO(text)), 2):
            for column, value in row.items():
                if column == "interval":
                    value = datetime.fromisoformat(value)
                elif column in ("capacity", "metered", "price"):
                    value = float(value)
                sheets[name].cell(number, columns.index(column) + 1, value)
    return sheets


def cents(book, data):
    return list(tariff.run(book, data)["charge"])


def test_a_template_has_only_what_is_needed_with_units_hints_and_lists(book):
    sheets = opened(template(book, "excess"))
    assert sheets.sheetnames == ["About", "plants", "meter", "schedules", "orders"]
    assert [cell.value for cell in sheets["plants"][1]] == ["plant", "capacity (MW)"]
    rules = opened(template(book, all_tables=True))["plants"].data_validations.dataValidation
    assert {'"gas,wind,pumped_storage"', '"yes,no"'} <= {rule.formula1 for rule in rules}
    assert any("The most that the plant can make" in (rule.prompt or "") for rule in rules)


def test_a_template_that_is_filled_in_runs(book, files, tmp_path):
    filled_in(book).save(tmp_path / "data.xlsx")
    plain = files(plants=PLANTS, meter=METER, prices=PRICES)
    assert cents(book, tmp_path / "data.xlsx") == cents(book, plain)
    assert tariff.run(book, tmp_path / "data.xlsx").notes == []


def test_the_template_command_keeps_a_file_that_is_there(cli, market, tmp_path):
    assert cli("template", market, "--out", tmp_path / "a.xlsx").status == 0
    (tmp_path / "a.xlsx").write_text("filled in")
    assert cli("template", market, "--out", tmp_path / "a.xlsx").status == 2
    assert (tmp_path / "a.xlsx").read_text() == "filled in"


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
def test_a_workbook_saved_by_libreoffice_gives_the_same_cents(book, files, tmp_path, ending):
    if not shutil.which("soffice") and not os.environ.get("CI"):
        pytest.skip("LibreOffice is not installed")
    sheets = filled_in(book)
    sheets["meter"]["C2"] = "=2469/2"
    stake = sheets["plants"].cell(2, [c.value for c in sheets["plants"][1]].index("stake (%)") + 1)
    stake.value, stake.number_format = 1, "0%"
    sheets.save(tmp_path / "good.xlsx")
    sheets["meter"]["C3"] = "=1/0"
    sheets.save(tmp_path / "bad.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", "saved"]
    subprocess.run([*command, "good.xlsx", "bad.xlsx"], cwd=tmp_path, check=True, timeout=300)
    plain = files(plants=PLANTS, meter=METER, prices=PRICES)
    assert cents(book, tmp_path / f"saved/good.{ending}") == cents(book, plain)
    assert "row 3: `#DIV/0!`" in Data(book, tmp_path / f"saved/bad.{ending}").refusal


@pytest.fixture
def awkward(book, files):
    plants = "plant,owner,zone,capacity\n" + "".join(f"{name},o,north,1\n" for name in NAMES)
    plants = plants.replace("'=x", "''=x")
    times = ["2019-11-03T01:00:00-07:00", "2019-11-03T01:00:00-08:00"]
    meter = "".join(
        f"{line.split(',')[0]},{t},2\n" for line in plants.splitlines()[1:] for t in times
    )
    prices = "zone,interval,price\n" + "".join(f"north,{time},60\n" for time in times)
    data = files(plants=plants, meter="plant,interval,metered\n" + meter, prices=prices)
    return tariff.run(book, data, ["charge"])


def test_names_stay_text_in_a_workbook_of_results(awkward):
    made = io.BytesIO()
    write_results(awkward._settlement, made)
    rows = list(opened(made.getvalue())["charge"].iter_rows(min_row=2))
    assert {(row[0].value, row[0].data_type) for row in rows} == {(name, "s") for name in NAMES}
    assert [cell.value for cell in rows[1][1:]] == ["2019-11-03 01:00-08:00", 70]


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_results_read_back_as_the_same_values(awkward, book, tmp_path, format):
    awkward.save(tmp_path / "out", format)
    back = Data(book, tmp_path / "out").rows("charge")
    rows = [(r["plant"], r["interval"].isoformat(), "70") for r in awkward["charge"]]
    assert sorted(back) == sorted(rows)


def test_long_figures_and_long_tables_lose_nothing(monkeypatch):
    monkeypatch.setattr("reports.workbooks.MOST_ROWS", 3)
    figures, made = ["1234567890123.45", "12345678901234.56", "0.1", "1E+20", "5"], io.BytesIO()
    with writing(made) as book:
        names = book.table("a/b", ["x"], ([Decimal(figure)] for figure in figures))
    assert names == ["a b", "a b 2", "a b 3"]
    cells = [row[0] for sheet in opened(made.getvalue()) for row in list(sheet.values)[1:]]
    assert cells == [1234567890123.45, "12345678901234.56", 0.1, 1e20, 5]
