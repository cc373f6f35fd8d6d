import json

from tests.readers.market import METER, PLANTS, PRICES, workbook


def test_every_problem_is_listed_at_once_with_its_cell(cli, market, files):
    book = workbook(
        plants=[
            ["plant", "owner", "zone", "Capacity (MW)"],
            ["ALDER", "o", "north", -1],
            ["BREEZE", "o", "north", "#REF!"],
            ["CEDAR", "o", "north", "=1+1"],
        ],
        meter=[
            ["plant", "interval", "metered"],
            ["ALDER", "2024-07-31 00:00", 1],
            ["ALDER", "2024-07-31 00:00", 1],
            ["ALDER", "2024-07-31 00:00", 2],
            ["ALDER", "2024-07-31 00:30", "x"],
            ["ALDR", "2024-07-31 00:00", "y"],
            ["BREEZE", "soon", 1],
            ["BREEZE", "2024-07-31 00:00", None],
        ],
        prices=[["zone", "when", "price"]],
    )
    done = cli("validate", market, files({"a.xlsx": book}), "--format", "json")
    assert done.status == 2
    groups = json.loads(done.out)["problems"]
    cells = [
        (group["kind"], case["sheet"], case["row"], case["column"])
        for group in groups
        for case in group["cases"] or [group["summary"]]
    ]
    assert sorted(cells, key=str) == [
        ("blank", "meter", 8, "metered"),
        ("conflict", "meter", 4, "metered"),
        ("error cell", "plants", 3, "Capacity (MW)"),
        ("file", "prices", None, None),
        ("gap", "meter", 5, "interval"),
        ("no saved value", "plants", 4, "Capacity (MW)"),
        ("out of bounds", "plants", 2, "Capacity (MW)"),
        ("repeat", "meter", 3, None),
        ("unknown name", "meter", 6, "plant"),
        ("unreadable", "meter", 5, "metered"),
        ("unreadable", "meter", 6, "metered"),
        ("unreadable", "meter", 7, "interval"),
    ]
    assert {case["file"] for group in groups for case in group["cases"]} == {"a.xlsx"}
    assert "did you mean `ALDER`?" in done.out


def test_cases_are_counted_in_full_and_listed_up_to_a_limit(cli, market, files):
    data = files(plants="plant,capacity\n" + "".join(f"p{n},x\n" for n in range(30)))
    done = cli("validate", market, data, "--limit", "3")
    assert "30 cells in column `capacity` cannot be read" in done.out
    assert "and 27 more" in done.out
    assert "line 31" in cli("validate", market, data, "--limit", "0").out


def test_the_status_tells_clean_from_doubtful_from_bad(cli, market, files):
    clean = cli("validate", market, files(plants=PLANTS, meter=METER, prices=PRICES))
    assert (clean.status, clean.out.splitlines()[-1]) == (0, "No problems found.")
    later = PRICES + "north,2024-08-01 00:30,1"
    doubtful = cli("validate", market, files(plants=PLANTS, meter=METER, prices=later))
    assert doubtful.status == 1
    assert "no row for zone north in 2 intervals from 2024-08-01T00:10:00-07:00" in doubtful.out
    short = PRICES.replace("north,2024-07-31 23:50,60\n", "")
    bad = cli("validate", market, files(plants=PLANTS, meter=METER, prices=short))
    assert bad.status == 2
    assert "there is no row for zone north" in bad.out
    assert cli("validate", market, files()).status == 2


def test_a_column_that_stands_in_for_a_rule_is_reported(cli, market, files):
    meter = METER.replace("\n", ",0\n").replace("metered,0", "metered,Excess")
    done = cli("validate", market, files(plants=PLANTS, meter=meter, prices=PRICES))
    assert done.status == 1
    assert "meter.csv: `excess` is taken as given wherever it is filled in" in done.out
