"""Spark gives the same cents and the same faults as DuckDB. It runs here in local mode."""

import csv

import duckdb
import pytest

import tariff
from tariff.api.engines import backend_named
from tests.engine.differential import compare
from tests.engine.generate import HEAD, Generator

FEATURES = """
    function twice(x: number): number = x * 2
    rule plain per plant, slot: number = twice(min(flow, extra)) - abs(price) * rate / 7
    rule clauses per plant, slot: number = when flow > 0 then flow when flag then 1
    exemption windy from clauses when fuel is one of (wind) and told is present
    exception small to clauses when size < 1 then 2
    exception capped to clauses when cap is present then cap
    rule away per plant, slot: number, rounded to 0.01 = flow / size
    rule even per plant, slot: number, rounded half even to 0.25 = flow / 4
    rule low per plant, slot: number, rounded down to 5 = flow * price
    rule cubed per plant, slot: number = flow * flow * flow
    rule timely per plant, slot: yes/no
      = told within 45 min after start of hour or time of slot < 01:30 or weekday of day = sunday
    rule earlier per plant, slot: number = flow of previous slot + sum(flow so far in day)
    rule recent per plant, slot: number = max(flow in the last 3 slots)
    rule ranked per plant, slot: number = rank(across plant ahead by highest flow)
    rule part per plant, slot: number, rounded to 0.01
      = share(price weighted by abs(flow) across plant with the same zone)
    rule curve per plant, point: number = offer - offer of first point
    rule mean per zone, hour: number, rounded to 0.001 = average(flow weighted by extra)
    rule alike per group, slot: yes/no, for each row of meter
      = all have the same(fuel over meter) and any(flow > 0)
    rule paired per plant, hour: number, for each row of plants with prices
      = count(extra over each slot)
    rule monthly per owner, month: number = sum(plain where flow > 0)
    rule timeless per plant: number = size * rate
    version second amends first effective DAY
    amend parameter rate = 1/3
"""


@pytest.mark.parametrize("huge", [False, True])
def test_each_feature_of_the_language(spark, rules, data, huge):
    generator = Generator(4, huge)
    text = HEAD.format(zone=generator.zone, rate="0.07") + FEATURES
    book = rules(text.replace("DAY", str(generator.start.date())))
    seen = compare(book, data(**generator.tables()), backend_named("spark"))
    assert seen["value"] > 200
    assert {"MISSING", "ABSENT", "NO_CASE"} <= seen.keys()
    assert ("TOO_LARGE" in seen) == huge


def as_parquet(source, target, spoil=""):
    """The meter is split by resource, as a warehouse would write it."""
    for path in source.glob("*.csv"):
        rows = f"FROM read_csv('{path}', auto_type_candidates=['TIMESTAMPTZ', 'DOUBLE', 'BOOLEAN'])"
        if path.stem == "meter":
            parts = f"SELECT *, ord(resource[-1]) % 3 AS part {rows} {spoil}"
            duckdb.sql(f"COPY ({parts}) TO '{target}/meter' (FORMAT parquet, PARTITION_BY part)")
        else:
            duckdb.sql(f"COPY ({rows}) TO '{target}/{path.stem}.parquet'")
    return target


@pytest.mark.parametrize(
    ("case", "version"),
    [
        ("udp-real-plants", "am54_compliance"),
        ("udp-every-clause", "am54_filed"),
        ("udp-every-clause", "am54_compliance"),
        ("udp-every-clause", "appendix_d_later"),
    ],
)
def test_the_penalty_cases(spark, shared, tmp_path, monkeypatch, case, version):
    monkeypatch.setattr("engine.spark.reading.FEWEST_BYTES", 20_000)
    (tables := tmp_path / "data").mkdir()
    run = tariff.run(
        "caiso",
        as_parquet(shared / "cases" / case / "data", tables),
        version=version,
        engine="spark",
    )
    run.save(tmp_path / "out")
    for path in (shared / "cases" / case / "expected" / version).glob("*.csv"):
        ours = (tmp_path / "out" / path.name).read_text().splitlines()
        assert sorted(csv.reader(ours)) == sorted(csv.reader(path.read_text().splitlines()))


BOOK = """
    table plants per plant input size: MW
    table meter per resource, hour input metered: MWh input plant: plant
    rule total per plant: MWh = sum(metered)
"""
METER = "resource,hour,metered,plant\n" + "".join(
    f"R{n},2024-01-01T0{hour}:00:00Z,{n}.5,P\n" for n in range(3) for hour in range(2)
)


@pytest.mark.parametrize(
    ("spoil", "on_spark"),
    [
        ("", True),
        ("UNION ALL SELECT 'R7', '2024-01-01 01:00:00Z'::TIMESTAMPTZ, NULL, 'P', 1", True),
        ("UNION ALL SELECT 'R1', '2024-01-01 01:00:00Z'::TIMESTAMPTZ, 9, 'P', 1", False),
        ("UNION ALL SELECT 'R7', '2024-01-01 01:00:00Z'::TIMESTAMPTZ, 9, 'Q', 1", False),
        ("UNION ALL SELECT 'R7', '2024-01-01 01:00:00Z'::TIMESTAMPTZ, 0.1234567, 'P', 1", False),
    ],
)
def test_partitioned_parquet_is_read_on_spark(
    spark, rules, data, tmp_path, monkeypatch, spoil, on_spark
):
    (tables := tmp_path / "data").mkdir()
    as_parquet(data(plants="plant,size\nP,1\n", meter=METER), tables, spoil)
    monkeypatch.setattr("engine.spark.reading.FEWEST_BYTES", 0)
    backend, outcomes = backend_named("spark"), []
    for engine in ("duckdb", "spark"):
        try:
            outcomes.append(tariff.run(rules(BOOK), tables, engine=engine).to_dict())
        except tariff.TariffError as caught:
            outcomes.append(str(caught))
        monkeypatch.setattr("tariff.api.runs.backend_named", lambda _: backend)
    assert outcomes[0] == outcomes[1]
    assert [*backend._read_there.values()] == [{"meter"} if on_spark else set()]
