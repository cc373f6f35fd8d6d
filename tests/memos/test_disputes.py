import json
import shutil
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from tariff.api.statements import statement
from tests.memos.conftest import RIGHT


def test_a_statement_by_charge(lake, tmp_path):
    made = statement(*lake, {"owner": "North", "month": "2024-07"})
    told = made.to_dict()
    assert made.total == 60
    assert [(c["rule"], c["code"], c["rows"]) for c in told["charges"]] == [("charge", "4470", 4)]
    assert [(e["exemption"], e["rows"]) for e in told["exemptions"]] == [("testing", 1)]
    assert [memo.value for memo in made.memos] == [45, 15]
    assert "34 minutes after" in made.to_html()
    assert made.to_docx()[:2] == b"PK"
    sheet = CalamineWorkbook.from_path(made.save(tmp_path / "s.xlsx")).get_sheet_by_name("Charges")
    assert sheet.to_python()[-1][-1] == 60


def test_a_total_that_names_its_party_is_not_counted_beside_its_parts(lake):
    path = lake[0] / "rules.tariff"
    path.write_text(path.read_text().replace("owner, day: $", "owner, day: $, owed by owner"))
    made = statement(*lake, {"owner": "North"}, largest=1)
    assert made.total == 110
    assert [memo.value for memo in made.memos] == [50]


def test_what_a_party_is_owed_is_taken_off(rules, data):
    book = rules("""
        table t per who
          input a: $
        rule fee per who: $, owed by who = a
        rule rebate per who: $, owed to who = a * 3
    """)
    assert "X is owed $4.00" in str(statement(book, data(t="who,a\nX,2\n"), {"who": "X"}))


@pytest.mark.parametrize(
    "keys", [["owner=Nobody"], ["owner=North", "month=2024-01"], ["day=2024-07-31"]]
)
def test_a_statement_with_no_rows_is_refused(cli, lake, keys):
    assert cli("statement", *lake, *keys).status == 2


def test_a_right_statement_agrees(billed):
    status, told = billed(RIGHT)
    assert (status, told["matched"], told["differences"]) == (0, 4, [])


def test_planted_errors_are_found_and_diagnosed(billed, tmp_path):
    planted = [
        "4470,ASH,,2024-07-31 23:00,15.01",
        "4470,ASH,,2024-08-01 00:00,25.00",
        "4470,BAY,,2024-07-31 23:00,16.67",
        "4470,=ELM,,2024-07-31 23:00,(3.00)",
        RIGHT[3],
        "9999,ASH,,2024-07-31 23:00,1",
    ]
    status, told = billed(planted, "--out", tmp_path / "dispute.xlsx")
    found = [
        (d["kind"], d["difference"], [(c["kind"], c["name"]) for c in d["causes"]])
        for d in told["differences"]
    ]
    assert status == 1
    assert found == [
        ("ours_only", "-45.00", [("reading", "notice")]),
        ("differs", "-25.00", [("version", "first")]),
        ("differs", "16.67", [("exemption", "testing")]),
        ("billed_only", "-3.00", []),
        ("differs", "0.01", []),
    ]
    assert 'no rule has the code "9999"' in told["answer"][1]
    rows = CalamineWorkbook.from_path(tmp_path / "dispute.xlsx").get_sheet_by_name("Differences")
    cells = [cell for row in rows.to_python() for cell in row]
    assert "=ELM" in cells
    assert any("the plant is on test" in str(cell) for cell in cells)


def test_a_tolerance_sets_small_differences_aside_and_counts_them(billed):
    status, told = billed([RIGHT[0].replace("15.00", "15.01"), *RIGHT[1:]], "--tolerance", "0.01")
    assert (status, [each["difference"] for each in told["tolerated"]]) == (0, ["0.01"])


def test_daily_amounts_under_the_operators_own_headers(billed):
    rows = ["X,North,7/31/2024,-60", "X,North,8/1/2024,-25", "X,South,7/31/2024,-10"]
    options = (
        "--code",
        "X=-charge,-pool_charge",
        "--column",
        "amount=Due",
        "--column",
        "owner=Firm",
    )
    header = "Code,Firm,Trade Date,Due\n"
    status, told = billed(rows, *options, header=header)
    (only,) = told["differences"]
    assert (status, only["keys"]["day"], only["causes"][0]["name"]) == (1, "2024-08-01", "first")
    assert billed(rows, "month=2024-07", *options, header=header)[0] == 0


def test_a_rule_that_no_row_points_to_is_still_missed(billed):
    (only,) = billed(RIGHT[:3])[1]["differences"]
    assert (only["kind"], only["keys"]["pool"], only["ours"]) == ("ours_only", "LAKE", "10.00")


def test_rows_of_another_party_are_set_aside(billed):
    status, told = billed(RIGHT, "owner=North")
    assert (status, told["matched"]) == (0, 3)
    assert "1 billed row for another party" in told["notes"][0]


def test_a_link_that_only_some_rows_have_makes_no_second_kind_of_row(billed):
    status, told = billed([*RIGHT, "4470.0,COVE,LAKE,2024-07-31 23:00,0"])
    assert (status, told["matched"]) == (0, 5)


def test_a_row_billed_twice_is_a_difference(billed):
    (only,) = billed([*RIGHT, RIGHT[0]])[1]["differences"]
    assert (only["billed"], only["places"]) == ("30.00", ["bill.csv, line 2", "bill.csv, line 6"])


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (["4470,ASH,,2024-07-31 23:00,lots"], "line 2"),
        (["4470,ASH,,2024-07-31 23:00,"], "the amount is blank"),
        (["1,ASH,,2024-07-31 23:00,1"], "no rule has the charge code `1`"),
        ([], "no data"),
        ([RIGHT[0], "4470,,,,15"], "remove the row if it is a total"),
    ],
)
def test_a_bad_statement_is_refused(billed, rows, complaint):
    status, told = billed(rows)
    assert status == 2
    assert complaint in str(told["problems"])


@pytest.fixture
def saved(cli, lake, tmp_path):
    def save(name, *options):
        assert cli("run", *lake, "--rule", "charge", "--out", tmp_path / name, *options).status == 0
        return tmp_path / name

    return save


def verified(cli, *arguments):
    done = cli("verify", *arguments, "--format", "json")
    told = json.loads(done.out)
    return done.status, [(c["subject"], c["name"]) for c in told["changes"]], told["moved"]


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_an_untouched_run_verifies(cli, saved, format):
    assert verified(cli, saved("a", "--out-format", format, "--set", "rate=10%")) == (0, [], [])


def test_a_run_verifies_after_everything_is_moved(cli, saved, tmp_path, tmp_path_factory):
    saved("a")
    moved = shutil.move(tmp_path, tmp_path_factory.mktemp("archive") / "case")
    assert verified(cli, moved / "a") == (0, [], [])


def test_verify_names_whatever_differs(cli, saved, lake):
    run, meter = saved("a"), lake[1] / "meter.csv"
    meter.write_text(meter.read_text().replace(",18,", ",17,"))
    status, changes, (moved,) = verified(cli, run)
    assert (status, changes) == (1, [("data", "meter.csv")])
    assert (moved["net"], moved["rows"][0]["old"], moved["rows"][0]["new"]) == (
        "10.00",
        "15.00",
        "25.00",
    )
    meter.write_text(meter.read_text().replace(",17,", ",much,"))
    assert verified(cli, run)[:2] == (1, [("data", "meter.csv")])


def test_verify_notices_an_edited_result_and_edited_rules(cli, saved, lake):
    run, rules = saved("a"), lake[0] / "rules.tariff"
    (run / "charge.csv").write_text((run / "charge.csv").read_text().replace("15.00", "5.00"))
    rules.write_text(rules.read_text() + "# a remark\n")
    assert verified(cli, run)[:2] == (1, [("rules", "rules.tariff"), ("saved", "charge.csv")])


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_resettlement_shows_what_moved(cli, saved, format):
    before = saved("a", "--as-known", "2024-05-01", "--out-format", format)
    after = saved("b", "--out-format", format)
    status, changes, (moved,) = verified(cli, before, after)
    assert (status, changes) == (1, [("options", "the date of knowledge")])
    assert (moved["changed"], Decimal(moved["net"]), moved["by_name"]) == (1, 25, {"ASH": "25.00"})
    assert "+$25.00" in cli("verify", before, after).out


@pytest.mark.parametrize(
    ("receipt", "complaint"),
    [(None, "there is no"), ("{", "not JSON"), ("{}", "not a whole"), ('{"format": 2}', "newer")],
)
def test_a_bad_receipt_is_refused(cli, folder, receipt, complaint):
    done = cli("verify", folder({"receipt.json": receipt} if receipt else {}))
    assert done.status == 2
    assert complaint in done.err


def test_an_earlier_runs_results_do_not_stay_beside_a_later_receipt(cli, saved):
    run = saved("a", "--rule", "daily")
    (run / "letter.txt").write_text("Dear Sir")
    saved("a", "--out-format", "xlsx")
    assert {path.name for path in run.iterdir()} == {"letter.txt", "receipt.json", "results.xlsx"}
    done = cli("verify", run)
    assert done.status == 0
    assert "The receipt does not cover letter.txt." in done.out


def test_an_edited_result_of_an_earlier_run_is_kept_and_named(cli, saved):
    run = saved("a", "--rule", "daily")
    (run / "daily.csv").write_text("mine")
    saved("a")
    assert (run / "daily.csv").read_text() == "mine"
    assert verified(cli, run)[:2] == (1, [("stray", "daily.csv")])


def test_a_run_that_clears_earlier_findings_verifies(cli, saved, lake):
    rules, meter = lake[0] / "rules.tariff", lake[1] / "meter.csv"
    check = 'check small per plant, interval\n  that metered < 23 MWh\n\nsection "2"'
    rules.write_text(rules.read_text().replace('section "2"', check))
    assert (saved("a") / "findings.csv").exists()
    meter.write_text(meter.read_text().replace(",23,", ",22,"))
    assert verified(cli, saved("a")) == (0, [], [])


def test_an_edited_file_is_named_with_its_run(cli, saved):
    before, after = saved("a"), saved("b")
    (after / "charge.csv").write_text("mine")
    told = json.loads(cli("verify", before, after, "--format", "json").out)
    assert told["changes"][0]["text"] == f"The saved file charge.csv in {after} has changed."
