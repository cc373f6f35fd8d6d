"""Each ends with status 2, the place and the cause."""

import json

import pytest

from tests.readers.market import METER, PLANTS, PRICES

CASES = {
    "missing table": ({"prices": None}, "there is no table `prices`"),
    "missing key": (
        {"meter": "plant,metered\nALDER,1"},
        "meter.csv: there is no column `interval`",
    ),
    "missing column": (
        {"meter": "plant,interval\nALDER,2024-07-31 23:50"},
        "meter.csv, line 2: `metered` is missing",
    ),
    "missing price": (
        {"prices": PRICES.replace("north,2024-07-31 23:50,60\n", "")},
        "prices.csv: there is no row for zone north, interval 2024-07-31T23:50:00-07:00",
    ),
    "blank price": ({"prices": PRICES.replace(",60", ",")}, "prices.csv, line 2: `price` is blank"),
    "blank key": ({"meter": METER.replace("BREEZE", "")}, "meter.csv, line 4: `plant` is blank"),
    "unknown name": (
        {"meter": METER.replace("BREEZE", "BREZE")},
        "meter.csv, line 4: plant `BREZE` is not in plants.csv\nhelp: did you mean `BREEZE`?",
    ),
    "text in a number": (
        {"meter": METER.replace(",7", ",seven")},
        "meter.csv, line 4: `seven` in column `metered` is not a number",
    ),
    "two values": (
        {"plants": PLANTS + "ALDER,North Co,north,101"},
        "plants.csv, line 4: plant ALDER has two values",
    ),
    "out of bounds": (
        {"plants": PLANTS.replace("400", "-400")},
        "plants.csv, line 3: `capacity` is -400 MW, but must be at least 0 MW",
    ),
    "error for a name": (
        {"plants": PLANTS.replace("South Co", "#N/A")},
        "plants.csv, line 3: `#N/A` in column `owner` is a spreadsheet error",
    ),
    "no rows": ({"meter": "plant,interval,metered"}, "meter.csv: there is no data"),
    "empty file": ({"meter": ""}, "meter.csv: there is no data"),
}


@pytest.mark.parametrize(("change", "cause"), CASES.values(), ids=CASES)
def test_bad_input_is_placed(cli, market, files, change, cause):
    tables = {"plants": PLANTS, "meter": METER, "prices": PRICES} | change
    done = cli("run", market, files(**{n: t for n, t in tables.items() if t is not None}))
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_json_has_the_file_line_and_column(cli, market, files):
    done = cli("run", market, files(meter=METER.replace(",7", ",x")), "--format", "json")
    (problem,) = json.loads(done.out)["problems"]
    assert (problem["file"], problem["line"], problem["column"]) == ("meter.csv", 4, "metered")


def test_data_that_is_not_there(cli, market, tmp_path):
    for name in ("nowhere", "nowhere.xlsx", "nowhere.toml", "x" * 300):
        done = cli("run", market, tmp_path / name)
        assert done.status == 2
        assert name in done.err
