import csv
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

import tariff

OTHER_READINGS = ["predispatch_notice=at_least", "outage_verification=not_required"]
CASES = {
    "am54_filed": ["--version", "am54_filed"],
    "am54_compliance": [],
    "appendix_d_later": ["--version", "appendix_d_later"],
    "outage_clock": ["--set", "outage_clock=onset"],
    "other_readings": [f"--set={each}" for each in [*OTHER_READINGS, "outage_clock=onset"]],
}


def rows(path):
    with path.open(newline="") as file:
        header, *body = csv.reader(file)
    return header, sorted(body)


def assert_matches(out, expected):
    files = sorted(expected.glob("*.csv"))
    assert files
    for path in files:
        assert rows(out / path.name) == rows(path), path.name


@pytest.mark.parametrize("name", CASES)
def test_every_clause(cli, shared, tmp_path, name):
    case = shared / "cases/udp-every-clause"
    assert {path.name for path in (case / "expected").iterdir()} == set(CASES)
    done = cli("run", "caiso", case / "data", "--out", tmp_path, *CASES[name])
    assert done.status == 0, done.err
    assert_matches(tmp_path, case / "expected" / name)


def test_real_plants(cli, shared, tmp_path):
    case = shared / "cases/udp-real-plants"
    done = cli("run", "caiso", case / "data", "--out", tmp_path)
    assert "$41.32" in done.out
    assert "$406.16" in done.out
    assert_matches(tmp_path, case / "expected/am54_compliance")


def test_as_known_before_the_compliance_filing(cli, shared, tmp_path):
    case = shared / "cases/udp-every-clause"
    cli("run", "caiso", case / "data", "--out", tmp_path, "--as-known", "2003-11-20")
    assert_matches(tmp_path, case / "expected/am54_filed")


@pytest.mark.parametrize(
    ("first", "day", "hours"),
    [("2004-04-04T08:00", "2004-04-04", 23), ("2004-10-31T07:00", "2004-10-31", 25)],
)
def test_a_day_with_a_clock_change(data, first, day, hours):
    start = datetime.fromisoformat(f"{first}Z")
    times = [(start + timedelta(minutes=10 * n)).isoformat() for n in range(-6, hours * 6 + 6)]
    fleet = data(
        resources="resource,sc,zone,kind,pmax\nA,SC,Z,generating_unit,200\n",
        meter="resource,interval,metered\n" + "".join(f"A,{t},12\n" for t in times),
        schedules="resource,hour,scheduled\n" + "".join(f"A,{t},60\n" for t in times[::6]),
        prices="zone,interval,zonal_price\n" + "".join(f"Z,{t},10\n" for t in times),
    )
    charges = {
        str(row["day"]): row["udp_charge"] for row in tariff.run("caiso", fleet)["udp_charge"]
    }
    assert charges.pop(day) == Decimal(hours * 60)
    assert list(charges.values()) == [60, 60]
