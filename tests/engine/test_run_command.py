import csv
import json
import random
from decimal import Decimal
from fractions import Fraction

import duckdb
import pytest

import tariff
from engine.model.rounding import decimal_places, fixed_point

BOOK = """
    rulebook "Test" timezone "America/Los_Angeles" period interval = 10 min
    table meter per plant, interval input power: MW
    rule energy per plant, interval: MWh = power * 10 min
    check not_negative per plant, interval cite "2(b)" "Output is not negative"
      showing power that power >= 0 MW
"""
METER = "plant,interval,power\nA,2024-11-03T01:10-08:00,5\n=B,2024-11-03T01:10-07:00,3\n"


def charges(run):
    return [str(row["daily_charge"]) for row in run["daily_charge"]]


def test_the_example_grid_across_its_amendment(shared):
    grid = shared / "example-grid"
    assert charges(tariff.run(grid / "rules", grid / "data")) == ["24.02", "7.51"]
    assert (
        charges(tariff.run(grid / "rules", grid / "data", as_known="2024-05-01")) == ["24.02"] * 2
    )


def test_the_example_grid_on_spark(shared, spark):
    grid = shared / "example-grid"
    run = tariff.run(grid / "rules", grid / "data", "daily_charge", engine="spark")
    assert charges(run) == ["24.02", "7.51"]


def test_csv_output(cli, rules, data, tmp_path):
    assert cli("run", rules(BOOK), data(meter=METER), "--out", tmp_path / "out").status == 0
    assert (tmp_path / "out/energy.csv").read_text().splitlines() == [
        "plant,interval,energy",
        "'=B,2024-11-03T01:10:00-07:00,0.5",
        "A,2024-11-03T01:10:00-08:00,0.833333",
    ]


def test_parquet_output(cli, rules, data, tmp_path):
    cli("run", rules(BOOK), data(meter=METER), "--out", tmp_path, "--out-format", "parquet")
    found = duckdb.sql(f"SELECT plant, epoch(interval), energy FROM '{tmp_path}/energy.parquet'")
    assert found.fetchall() == [
        ("=B", 1730621400, Decimal("0.5")),
        ("A", 1730625000, Decimal("0.833333")),
    ]


def test_json_is_exact(cli, rules, data):
    result = json.loads(cli("run", rules(BOOK), data(meter=METER), "--format", "json").out)[
        "results"
    ][0]
    assert [row["energy"] for row in result["rows"]] == ["0.5", "5/6"]


@pytest.mark.parametrize("divisor", [1, 3, 8, 7000, 10**9 * 6, 2**40 * 3])
@pytest.mark.parametrize("digits", [3, 17])
def test_written_numbers_are_exact_or_cut_to_six_places(rules, data, tmp_path, divisor, digits):
    chance = random.Random(divisor)
    counts = [
        chance.randrange(-(10**digits), 10**digits) * chance.choice([1, 1, 21]) for _ in range(200)
    ]
    lines = "".join(f"K{at:03},{Decimal(count).scaleb(-4):f}\n" for at, count in enumerate(counts))
    book = rules(f"table t per k input x: number rule y per k: number = x / {divisor}")
    tariff.run(book, data(t=f"k,x\n{lines}")).save(tmp_path)
    written = [row["y"] for row in csv.DictReader((tmp_path / "y.csv").read_text().splitlines())]
    exact = [Fraction(count, 10**4 * divisor) for count in counts]
    places = [6 if decimal_places(each) is None else decimal_places(each) for each in exact]
    assert written == list(map(fixed_point, exact, places))


def test_findings_are_listed_and_fail_only_a_strict_run(cli, rules, data, tmp_path):
    book, bad = rules(BOOK), data(meter=METER.replace(",5", ",-5"))
    done = cli("run", book, bad, "--out", tmp_path / "out")
    assert done.status == 0
    assert "not_negative (2(b)), 1 row" in done.out
    findings = tmp_path / "out/findings.csv"
    assert findings.read_text().splitlines()[1] == (
        "check,not_negative,2(b),Output is not negative,A,2024-11-03T01:10:00-08:00,-5"
    )
    assert cli("run", book, bad, "--strict").status == 1
    assert cli("run", book, data(meter=METER), "--strict", "--out", tmp_path / "out").status == 0
    assert len(findings.read_text().splitlines()) == 1


def test_a_failed_run_leaves_earlier_output_whole(cli, rules, data, tmp_path):
    out = tmp_path / "out"
    cli("run", rules(BOOK), data(meter=METER), "--out", out)
    before = {path: path.read_bytes() for path in out.iterdir()}
    assert cli("run", rules(BOOK), data(meter=METER.replace(",5", ",")), "--out", out).status == 2
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_output_stays_out_of_the_data_folder(cli, rules, data):
    tables = data(meter=METER)
    done = cli("run", rules(BOOK), tables, "--out", tables)
    assert (done.status, [path.name for path in tables.iterdir()]) == (2, ["meter.csv"])


def test_no_data_is_not_no_charge(cli, rules, data):
    done = cli("run", rules(BOOK), data(meter="plant,interval,power\n"))
    assert done.status == 2
    assert "no data" in done.err


def test_a_value_with_no_period_is_dated_only_if_it_varies(rules, data):
    book = rules("""
        version first effective 2024-01-01
        table plants per plant input size: MW
        parameter floor = 2 MW
        rule band per plant: MW = max(floor, size)
        version second amends first effective 2024-06-01
        amend parameter floor = 3 MW
    """)
    assert tariff.run(book, data(plants="plant,size\nA,9\n"))["band"].columns == ["plant", "band"]
    run = tariff.run(book, data(plants="plant,size\nA,9\nB,1\n"))
    assert [" ".join(map(str, row.values())) for row in run["band"]] == [
        "A 2024-01-01 None 9",
        "B 2024-01-01 2024-05-31 2",
        "B 2024-06-01 None 3",
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--rule", "enrgy"], "did you mean `energy`"),
        (["--version", "later"], "no version `later`"),
        (["--as-known", "May"], "`May` is not a date"),
        (["--set", "rate"], "not NAME=VALUE"),
        (["--set", "rate=1"], "no parameter or reading `rate`"),
    ],
)
def test_bad_options(cli, rules, data, arguments, words):
    done = cli("run", rules(BOOK), data(meter=METER), *arguments, "--format", "json")
    assert done.status == 2
    assert words in done.err
    assert json.loads(done.out)["problems"]
