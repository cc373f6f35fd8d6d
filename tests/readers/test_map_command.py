"""A drafted mapping runs, and shows what it guessed."""

import json

import pytest

from tests.readers.market import METER_ROWS, workbook


@pytest.fixture
def drafted(cli, market, files):
    def draft(sources, *options):
        data = files(sources)
        paths = (data.path / name for name in sources)
        done = cli("map", market, *paths, "--out", data.path / "mapping.toml", *options)
        assert done.status == 0, done.err
        return data, (data.path / "mapping.toml").read_text()

    return draft


def test_an_export_with_its_own_headers(drafted):
    data, text = drafted(
        {
            "export.csv": """
            Unit Name,Timestamp,Net Generation (kWh),Quality
            ALDER,7/31/2024 11:50 PM,1234500,A
            ALDER,8/1/2024 12:00 AM,-250,A
            BREEZE,8/1/2024 12:00 AM,7000,E
            """
        }
    )
    assert data.rows("meter") == METER_ROWS
    assert 'time.marks = "start"  # guess:' in text
    assert 'timezone = "America/Los_Angeles"  # guess:' in text
    assert "4 settings still marked as guessed" in data.notes


def test_hours_across_the_page(drafted):
    rows = [
        ["Plant", "Trade Date", *(f"HE{n}" for n in range(1, 25))],
        ["A", "2024-07-31", *range(24)],
    ]
    data, text = drafted({"plan.xlsx": workbook(Sheet1=rows)}, "--table", "schedules")
    assert data.rows("schedules")[-1] == ("A", "2024-07-31T23:00:00-07:00", "23")
    assert '# time.hours = "by the clock"' in text


def test_names_across_the_page(drafted):
    text = "Time,ALDER,BREEZE\n2024-07-31 23:50,1234.5,\n2024-08-01 00:00,-0.25,7"
    assert drafted({"meter reads.csv": text})[0].rows("meter") == METER_ROWS


def test_day_hour_and_interval_number(drafted):
    lines = "".join(f"north,2024-07-31,1,{n},{n}\n" for n in range(1, 13))
    data, _ = drafted({"x.csv": "Node,Date,Hour Ending,Interval,LMP\n" + lines})
    assert data.column("prices", "price") == ["1.5", "3.5", "5.5", "7.5", "9.5", "11.5"]


def test_what_cannot_be_guessed_is_left_open(drafted):
    lines = "".join(f"north,1/2/2024 00:10,{run},{run}0\n" for run in "12")
    data, text = drafted({"x.csv": "zone,interval,Run,price\n" + lines})
    assert '# dates = "month first"' in text
    assert '# where.Run = "1"' in text
    assert "could have the day or the month first" in data.refusal


def test_a_draft_never_replaces_a_mapping_and_reports_what_fits_nowhere(cli, market, files):
    data = files(
        a="colour,flavour\nred,mint", b="zone,interval,price\nn,2024-07-31 00:10,1", mapping=""
    )
    assert cli("map", market, data.path / "b.csv", "--out", data.path / "mapping.toml").status == 2
    assert (data.path / "mapping.toml").read_text() == "format = 1\n"
    found = json.loads(cli("map", market, data, "--format", "json").out)
    assert (found["tables"], list(found["not_mapped"])) == (["prices"], ["a.csv"])
    assert "a.csv: its columns fit no table" in cli("map", market, data.path / "a.csv").err
