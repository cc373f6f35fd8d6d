"""The one-pass reader must agree with the full one, on clean files and on spoilt ones."""

import duckdb
import pytest

import tariff
from engine.data import express, names
from engine.readers import delimited

BOOK = """
    rulebook "Test" timezone "America/Los_Angeles" period interval = 10 min
    table plants per plant input zone: zone
    table meter per plant, interval
      input metered: MWh, at most 1000000 MWh
      input state: one of (on, off), default on
      input tested: yes/no, default no
      input told: time, optional
    table schedules per plant, hour input scheduled: MWh, default 0 MWh
    rule counted per plant, interval: MWh
      = when state = off or tested or told is present then 0 MWh otherwise metered
    rule by_zone per zone, day: MWh = sum(counted)
    gap unmetered per plant, interval for each row of schedules when meter is absent
"""
ROWS = [
    f"{plant},2024-11-03T01:{minute}0:00-08:00,{minute}.125,on,no,"
    for minute in range(6)
    for plant in "BA"
]
LAST = "A,2024-11-03T01:50:00-08:00,5.125,on,no,"

CLEAN = [
    LAST,
    LAST.replace("5.125", "-999999.999999"),
    LAST.replace("5.125", "1e3"),
    LAST.replace("on,no,", "off,true,2024-11-03 08:00:01Z"),
    LAST.replace("on,no", ","),
    LAST.replace("01:50", "02:50"),
    LAST.replace("5.125", ""),
    LAST.replace("5.125", "1000000.5"),
]
SPOILT = [
    *(
        LAST.replace("5.125", n)
        for n in ["5.1250004", "0.0000005", "1_0", "nan", "inf", "x", "1e17"]
    ),
    LAST.replace("5.125", "5.1250000000000001"),
    *(LAST.replace("A,", name) for name in ["C,", " A,", ",", "a,", "#N/A,"]),
    *(LAST.replace("01:50:00", t) for t in ["01:55:00", "01:50:00.5", "01:40:00", "24:00:00"]),
    LAST.replace("-08:00", ""),
    LAST.replace("2024", "1024"),
    LAST.replace("on,", "ON,"),
    LAST.replace("no,", "maybe,"),
    f"{LAST}\n{LAST}",
    f"{LAST}\n,,,,,",
]


def outcome(book, tables):
    try:
        run = tariff.run(book, tables)
    except tariff.TariffError as caught:
        return str(caught)
    return run.to_dict(), str(run._settlement.dataset.locate("meter", ("A", 1730626200)))


@pytest.mark.parametrize("format", ["csv", "parquet"])
@pytest.mark.parametrize("last", CLEAN + SPOILT)
def test_both_readers_agree(rules, data, monkeypatch, last, format):
    lines = ["plant,interval,metered,state,tested,told", *ROWS[:-1], last]
    hours = "plant,hour,scheduled\nA,2024-11-03T01:00:00-08:00,1\n"
    tables = data(plants="plant,zone\nA,N\nB,S\n", schedules=hours, meter="\n".join(lines))
    if format == "parquet":
        duckdb.sql(f"COPY (FROM '{tables}/meter.csv') TO '{tables}/meter.parquet'")
        (tables / "meter.csv").unlink()
    taken, store = {}, express.Express.store
    monkeypatch.setattr(express.Express, "store", lambda *_: None)
    expected = outcome(rules(BOOK), tables)
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
    monkeypatch.setattr(names, "WORTH_CODING", 0)
    monkeypatch.setattr(express.Express, "store", lambda s, n, _: taken.setdefault(n, store(s, n)))
    assert outcome(rules(BOOK), tables) == expected
    if format == "csv":
        assert bool(taken["meter"]) == (last in CLEAN)
    if last == LAST and format == "csv":
        assert taken["meter"][1].complete
