import csv
from decimal import Decimal

import duckdb
import pytest

import tariff

BOOK = """
    rulebook "Test */ --" timezone "America/Los_Angeles" period interval = 10 min
    table plants per plant input order: order input size: MW, at least 0 MW
    table meter per plant, interval input power: MW
    rule energy per plant, interval: MWh cite "4(a) */ DROP" = min(power, size) * 10 min
    rule daily per order, day: $, rounded to 0.01 = sum(energy) * $30.06/MWh
"""
PLANTS = "plant,order,size\nA,X,100\nB,X,0.5\n"
METER = "plant,interval,power\nA,2024-11-04T07:50:00Z,5\nB,2024-11-04T08:00:00Z,7\n"


def in_duckdb(script, folder):
    connection = duckdb.connect()
    for path in folder.glob("*.csv"):
        connection.execute(
            f"""CREATE VIEW "{path.stem}" AS FROM read_csv('{path}', all_varchar=true)"""
        )
    return connection.execute(script).fetchall()


def in_spark(script, folder, spark):
    for path in folder.glob("*.csv"):
        spark.read.csv(str(path), header=True).createOrReplaceTempView(path.stem)
    *steps, last = script.strip().removesuffix(";").split(";\n")
    for step in steps:
        spark.sql(step)
    return [tuple(row) for row in spark.sql(last).collect()]


def texts(rows):
    return [tuple(map(str, row)) for row in rows]


DAILY = [("X", "2024-11-03", "25.05", "None"), ("X", "2024-11-04", "2.51", "None")]


def test_the_script_runs_alone_and_cites(cli, rules, data):
    script = cli("sql", rules(BOOK), "--rule", "daily", "--years", "2024").out
    assert "AS energy /* 4(a)" in script or "AS energy, /* 4(a)" in script
    assert texts(in_duckdb(script, data(plants=PLANTS, meter=METER))) == DAILY


def test_the_script_runs_on_spark(rules, data, spark):
    script = tariff.sql(rules(BOOK), "daily", dialect="spark", years=(2024, 2024))
    tables = data(plants=PLANTS, meter=METER)
    assert texts(in_spark(script, tables, spark)) == DAILY


@pytest.mark.parametrize(
    ("meter", "faults"),
    [
        (METER.replace(",7\n", ",\n"), ["None", "missing: meter.power"]),
        (METER.replace("2024-11-04T08", "2025-11-04T08"), ["see input_problems"] * 2),
        (METER.replace("08:00", "08:01"), ["see input_problems"] * 2),
        (METER + "B,2024-11-04T08:00:00Z,8\n", ["see input_problems"] * 2),
    ],
)
def test_bad_data_gives_no_value(rules, data, meter, faults):
    script = tariff.sql(rules(BOOK), "daily", years=(2024, 2024))
    rows = in_duckdb(script, data(plants=PLANTS, meter=meter))
    assert [str(row[-1]) for row in rows] == faults
    assert all((row[-2] is None) == bool(row[-1]) for row in rows)


def test_the_penalty_as_a_script(shared):
    case = shared / "cases/udp-every-clause"
    script = tariff.sql("caiso", "udp_charge", data=case / "data", years=(2004, 2004))
    lines = (case / "expected/am54_compliance/udp_charge.csv").read_text().splitlines()
    expected = sorted((sc, day, Decimal(amount)) for sc, day, amount in csv.reader(lines[1:]))
    assert [
        (sc, str(day), amount) for sc, day, amount, _ in in_duckdb(script, case / "data")
    ] == expected
