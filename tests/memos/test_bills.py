"""An operator's statement is read as data is, and nothing in it is passed over in silence."""

import pytest

from tests.memos.conftest import RIGHT

ONLY_ASH = ("owner=North", "--rule", "charge")
AMOUNTS = ("15", "45", "50")


def ash(*times):
    return [f"ASH,{time},{amount}" for time, amount in zip(times, AMOUNTS, strict=True)]


LOCAL = ash("2024-07-31 23:00", "2024-07-31 23:30", "2024-08-01 00:00")
ENDS = ash("2024-07-31 23:15", "2024-07-31 23:45", "2024-08-01 00:15")
UTC = ash("2024-08-01 06:00", "2024-08-01 06:30", "2024-08-01 07:00")
HOURS = ["ASH,7/31/2024,24,60", "ASH,8/1/2024,1,50"]


@pytest.mark.parametrize(
    ("header", "rows", "columns"),
    [
        ("Plant ID,Interval Start,Amount", LOCAL, []),
        ("Plant,Interval (PDT),Amount", LOCAL, ["interval=Interval (PDT)"]),
        ("Plant,Interval Ending,Amount", ENDS, []),
        ("Plant,Period End,Amount", ENDS, ["interval=Period End"]),
        ("Plant,Interval (UTC),Amount", UTC, []),
        ("Plant,Time GMT,Amount", UTC, ["interval=Time GMT"]),
        ("Plant,Time (UTC-7),Amount", LOCAL, ["interval=Time (UTC-7)"]),
        ("Plant,Interval,Amount (cents)", [f"{row}00" for row in LOCAL], []),
        ("Plant;Interval;Amount", [f"{row.replace(',', ';')},00" for row in LOCAL], []),
        ("Plant,Trade Date,HE,Amount", HOURS, []),
        ("Plant,Trade Date,Hour,Amount", HOURS, []),
        ("Plant,Date,Hr,Amount", ["ASH,7/31/2024,23,60", "ASH,8/1/2024,0,50"], ["hour=Hr"]),
        ("Plant,Date,N,Amount", HOURS, ["hour_ending=N"]),
        (
            "Plant,Date,Hour Ending,Interval,Amount",
            ash("7/31/2024,24,1", "7/31/2024,24,3", "8/1/2024,1,1"),
            [],
        ),
        (
            "Plant,Date,Interval Ending,Amount",
            ash("7/31/2024,23:15", "7/31/2024,23:45", "8/1/2024,00:15"),
            [],
        ),
        ("HE,Plant,Interval,Amount", [f"1,{row}" for row in LOCAL], []),
    ],
)
def test_a_header_is_heeded(billed, header, rows, columns):
    named = [word for column in columns for word in ("--column", column)]
    status, told = billed(rows, *ONLY_ASH, *named, header=header + "\n")
    assert (status, told.get("matched")) == (0, len(rows)), told


@pytest.mark.parametrize(
    ("header", "rows", "columns", "complaint"),
    [
        ("Plant,Date,Hour,Amount", ["ASH,7/31/2024,15,1"], [], "hour_ending=Hour"),
        ("Plant,HE,Amount", ["ASH,15,1"], [], "has no dates beside it"),
        ("Plant,At (EST),Amount", LOCAL, ["interval=At (EST)"], "is in EST"),
        ("Plant,At (Eastern),Amount", LOCAL, ["interval=At (Eastern)"], "is in Eastern"),
        ("Plant,At (PST),Amount", LOCAL, ["interval=At (PST)"], "is in PST"),
        ("Plant,Interval,Due ($000)", LOCAL, ["amount=Due ($000)"], "in full"),
        ("All times UTC\n\nPlant,Interval,Amount", LOCAL, [], "speaks of UTC"),
        ("Plant,Date,Amount", ["ASH,8/1/2024,50"], [], "write the dates as"),
        (
            "Plant,Interval Start,Interval End,Amount",
            ["ASH,2024-07-31 23:00,2024-08-01 00:00,60"],
            [],
            "lasts 60 minutes",
        ),
        ("Plant,When,Amount", LOCAL, [], "--column interval=When"),
        ("Unit Name,Interval,Amount", LOCAL, [], "--column 'plant=Unit Name'"),
    ],
)
def test_what_is_in_doubt_is_asked(billed, header, rows, columns, complaint):
    named = [word for column in columns for word in ("--column", column)]
    status, told = billed(rows, *ONLY_ASH, *named, header=header + "\n")
    assert status == 2
    assert complaint in " ".join(f"{p['message']} {p['help']}" for p in told["problems"])


def test_rows_are_added_over_a_column_only_when_that_is_meant(billed):
    header = "Plant,Interval,Amount,Run\n"
    rows = [f"{row},initial" for row in LOCAL]
    rows += ["ASH,2024-07-31 23:00,2,recalc", "ASH,2024-07-31 23:00,-2,final"]
    status, told = billed(rows, *ONLY_ASH, header=header)
    assert (status, told["problems"][0]["place"]) == (2, "bill.csv, line 5")
    assert "--add-over Run" in told["problems"][0]["help"]
    status, told = billed(rows, *ONLY_ASH, "--add-over", "Run", header=header)
    assert (status, told["answer"][-1]) == (0, "The amounts were compared by plant and interval.")
    assert "--add-over Run" in told["provenance"]["command"]
    assert billed(rows, *ONLY_ASH, "--add-over", "Rum", header=header)[0] == 2


def test_a_code_is_matched_whatever_its_case(billed):
    rows = [
        row.replace("4470", code) for row, code in zip(RIGHT, ["X", "x", "X", "x"], strict=True)
    ]
    assert billed(rows, "--code", "x=charge,pool_charge")[1]["matched"] == 4
    assert billed([f"CHARGE,{row}" for row in LOCAL], header="Code,Plant,Interval,Amount\n")[0] == 0


def test_money_under_an_unknown_code_is_no_agreement(billed):
    rows = [*RIGHT, "447,ASH,,2024-07-31 23:00,500", "448,ASH,,2024-07-31 23:00,-500"]
    status, told = billed(rows)
    assert (status, told["agrees"]) == (1, False)
    assert told["answer"][0].startswith("Only part of the statement could be checked")
    assert told["answer"][1].endswith('no rule has the code "447" or "448".')
    status, told = billed(rows, "--ignore-code", "447", "--ignore-code", "448")
    assert status == 0
    assert told["answer"][0].startswith("Apart from the codes ignored, the statement agrees")
