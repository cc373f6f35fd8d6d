"""Market operators' files. Those as published are outside data; the others are invented."""

import csv
import io
import re
import shutil
import zipfile
from collections import Counter
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import pytest

import tariff
from tariff.api.validate import validate
from tests.readers.market import Data, zipped

HOURLY = """
rulebook "Prices"
  timezone "America/Los_Angeles"
  period interval = 15 min
version original
  effective 2010-01-01
table hourly per node, hour
  input price: $/MWh
table quarters per node, interval
  input lmp: $/MWh
"""
AEMO = """
format = 1
incomplete = "leave out"

[tables.meter]
files = "DISPATCHLOAD_*.zip"
preset = "aemo-dispatch"
columns = { resource = "DUID", metered = "INITIALMW" }

[tables.instructions]
files = "DISPATCHLOAD_*.zip"
preset = "aemo-dispatch"
columns = { resource = "DUID", type.value = "economic", energy = "TOTALCLEARED" }

[tables.prices]
files = "DISPATCHPRICE_*.zip"
preset = "aemo-price"
columns = { zone = "REGIONID", zonal_price = { column = "RRP", combine = "average" } }
"""


def test_an_xml_download_and_a_file_of_several_reports(files):
    records = "".join(
        f"<REPORT_DATA><DATA_ITEM>{item}</DATA_ITEM><RESOURCE_NAME>N &amp; S</RESOURCE_NAME>"
        "<INTERVAL_START_GMT>2024-08-01T07:00:00-00:00</INTERVAL_START_GMT>"
        "<INTERVAL_END_GMT>2024-08-01T07:10:00-00:00</INTERVAL_END_GMT>"
        f"<VALUE>{value}</VALUE></REPORT_DATA>\n"
        for item, value in (("LMP_ENE_PRC", 1), ("LMP_PRC", 2))
    )
    xml = f"<R xmlns='x'><H><UOM>US$/MWh</UOM></H>\n{records}</R>"
    mapping = '[tables.prices]\nfiles = "a.zip"\npreset = "{}"\ncolumns = {{ {} }}'
    data = files(
        {"a.zip": zipped({"a.xml": xml})},
        mapping=mapping.format("oasis", 'zone = "node", price = "lmp"'),
    )
    assert data.rows("prices") == [("N & S", "2024-08-01T00:00:00-07:00", "2")]
    assert data.places("prices") == ["a.zip/a.xml, line 3"]
    reports = (
        "C,made up\nI,D,CASE,1,SETTLEMENTDATE\nD,D,CASE,1,x\n"
        "I,D,PRICE,1,SETTLEMENTDATE,REGIONID,RRP\n"
        'D,D,PRICE,1,"2024/08/01 17:05:00",R,1\nD,D,PRICE,1,"2024/08/01 17:10:00",R,2\nC,END\n'
    )
    columns = 'zone = "region", price = { column = "price", combine = "average" }'
    data = files(
        {"a.zip": zipped({"a.CSV": reports})}, mapping=mapping.format("aemo-price", columns)
    )
    assert data.rows("prices") == [("R", "2024-08-01T00:00:00-07:00", "1.5")]


def published(path):
    """Each node, start and price, read with no help from the product."""
    text = path.read_bytes()
    if path.suffix == ".zip":
        archive = zipfile.ZipFile(path)
        text = archive.read(archive.namelist()[0])
    if text.startswith(b"<?xml"):
        records = re.findall(r"(?s)<REPORT_DATA>(.*?)</REPORT_DATA>", text.decode())
        rows = [dict(re.findall(r"<(\w+)>([^<]*)", record)) for record in records]
        names = "DATA_ITEM", "RESOURCE_NAME", "INTERVAL_START_GMT", "VALUE"
    else:
        rows = list(csv.DictReader(io.StringIO(text.decode())))
        names = (
            "XML_DATA_ITEM",
            "NODE",
            "INTERVALSTARTTIME_GMT",
            "PRC" if "PRC" in rows[0] else "MW",
        )
    return {
        (node, datetime.fromisoformat(start), Fraction(price))
        for item, node, start, price in ([row[name] for name in names] for row in rows)
        if item in ("LMP_PRC", "SP_CLR_PRC")
    }


def test_every_oasis_file_loads_as_published(shared, rules, tmp_path):
    book, paths = tariff.load(rules(HOURLY)), sorted((shared / "data/oasis").iterdir())
    assert len(paths) == 7
    for path in paths:
        quarterly = "HASP" in path.name or "RTPD" in path.name
        table, column = ("quarters", "lmp") if quarterly else ("hourly", "price")
        item = "SP_CLR_PRC" if "_AS_" in path.name else "LMP_PRC"
        (tmp_path / "m.toml").write_text(
            f"format = 1\n[tables.{table}]\nfiles = '{path}'\npreset = 'oasis'\n"
            f"where.item = '{item}'\ncolumns = {{ node = 'node', {column} = 'value' }}"
        )
        rows = Data(book, tmp_path / "m.toml").rows(table)
        assert {(n, datetime.fromisoformat(t), Fraction(p)) for n, t, p in rows} == published(path)


@pytest.mark.parametrize(
    ("month", "day", "hours"), [("03", "2019-03-10", 23), ("11", "2019-11-03", 25)]
)
def test_trading_day_and_hour_agree_with_the_stamps(shared, rules, tmp_path, month, day, hours):
    book, path = tariff.load(rules(HOURLY)), shared / f"data/oasis/PRC_LMP_DAM_2019{month}.csv"
    (tmp_path / "m.toml").write_text(
        f"format = 1\n[tables.hourly]\nfiles = '{path}'\nwhere.LMP_TYPE = 'LMP'\n"
        "columns.price = { column = 'MW', unit = '$/MWh' }\n"
        "time = { day = 'OPR_DT', hour_ending = 'OPR_HR', hours = 'by the clock' }"
    )
    rows = Data(book, tmp_path / "m.toml").rows("hourly")
    assert {(n, datetime.fromisoformat(t), Fraction(p)) for n, t, p in rows} == published(path)
    assert {*Counter(node for node, time, _ in rows if time.startswith(day)).values()} == {hours}


@pytest.fixture(scope="module")
def caiso():
    return tariff.load("caiso")


@pytest.fixture
def month_of(shared, tmp_path, caiso):
    def gather(month, mapping=AEMO):
        for path in (shared / "data/aemo").glob(f"*_{month}.zip"):
            shutil.copyfile(path, tmp_path / path.name)
        plants = shared / "cases/udp-real-plants/data/resources.csv"
        shutil.copyfile(plants, tmp_path / "resources.csv")
        if mapping:
            (tmp_path / "mapping.toml").write_text(mapping)
        return Data(caiso, tmp_path)

    return gather


@pytest.mark.parametrize("drafted", [False, True])
def test_two_zips_and_a_mapping_give_the_penalty_to_the_cent(shared, month_of, caiso, cli, drafted):
    data = month_of("202105", None if drafted else AEMO)
    if drafted:
        assert cli("map", "caiso", data, "--out", data.path / "mapping.toml").status == 0
    found = {tuple(row.values()) for row in tariff.run(caiso, data, "udp")["udp"]}
    with (shared / "cases/udp-real-plants/expected/am54_compliance/udp.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    assert found == {(name, datetime.fromisoformat(t), Decimal(udp)) for name, t, udp in rows}


def test_repeated_rows_count_once(month_of):
    data = month_of("202201")
    assert "36 repeated rows counted once" in data.notes
    assert len(data.keys("meter")) == 1434


def test_two_runs_stop_until_the_mapping_picks_one(month_of):
    assert '`where.INTERVENTION = "0"`' in month_of("201805").refusal
    picked = month_of("201805", AEMO.replace("preset", "where.INTERVENTION = 0\npreset"))
    assert len(picked.keys("meter")) == 1434


def test_the_latest_layout_loads(month_of):
    assert len(month_of("202408").keys("meter")) == 1434


def test_names_survive_and_those_with_two_values_are_reported(shared, book, files):
    path = shared / "data/other/caiso_resource_pmax.csv"
    with path.open(encoding="utf-8") as file:
        pairs = {(name, Decimal(size)) for name, _, size in list(csv.reader(file))[1:]}
    names = Counter(name for name, _ in pairs)
    entry = '[tables.plants]\nfiles = "a.csv"\ncolumns.plant = "RESOURCE ID"\n'
    assert files(a=path.read_bytes(), mapping=entry).column("plants", "plant") == sorted(names)
    assert len(names) == 1085
    data = files(a=path.read_bytes(), mapping=entry + 'columns.capacity = "RESOURCE PMAX MW"')
    (group,) = (g for g in validate(book, data, limit=None).problems if g.severity == "error")
    reported = {re.match("plant (.*) has two values", case.message)[1] for case in group.cases}
    assert reported == {name for name, count in names.items() if count > 1}
    assert len(reported) == 22
