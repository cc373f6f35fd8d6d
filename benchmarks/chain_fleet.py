"""Invents a whole market on which `caiso` runs from the meter to the invoice.

Of every 20 resources, 3 are loads, 1 is an import, 1 is a must-offer unit and the rest generate.
The same size gives the same rows.
"""

from __future__ import annotations

from pathlib import Path

import duckdb

_MARKET = """
SET TimeZone = 'America/Los_Angeles';
CREATE MACRO pick(purpose, who, moment, choices) AS
    (hash((purpose * 10000000::BIGINT + who) * 10000000 + moment) % choices::UBIGINT)::BIGINT;
CREATE MACRO at_minute(m) AS TIMESTAMPTZ '2004-10-01 00:00:00-07' + to_minutes(m);
CREATE TABLE hours AS SELECT h, at_minute(60 * h) AS hour FROM range({days} * 24) t(h);
CREATE TABLE members AS
    SELECT r, 'R' || lpad(r::VARCHAR, 6, '0') AS resource, 30 + pick(1, r, 0, 600) AS size,
        CASE WHEN r % 20 < 3 THEN 'load' WHEN r % 20 = 3 THEN 'import'
            WHEN r % 20 = 4 THEN 'must_offer' ELSE 'unit' END AS role
    FROM range({resources}) t(r);
CREATE VIEW member_hours AS
    SELECT *, role IN ('unit', 'import') AND pick(2, r, h, 10) = 0 AS dispatched,
        CASE role WHEN 'must_offer' THEN 0 WHEN 'load' THEN 10500 + pick(3, r, h, 1500)
            ELSE size * (40 + pick(3, r, h, 50)) // 10 END AS tenths,
        pick(4, r, h, 41) - 15 AS step
    FROM members, hours;
CREATE VIEW instructed_hours AS
    SELECT *, CASE WHEN role = 'must_offer' THEN 25 WHEN dispatched THEN step ELSE 0 END AS asked
    FROM member_hours;
"""

_TABLES = {
    "resources": """
        SELECT resource, 'SC_' || pick(5, r, 0, 25) AS sc, 'ZONE_' || r % 3 AS zone,
            'AREA_' || r % 3 AS area, size::DOUBLE AS pmax,
            CASE role WHEN 'load' THEN 'load' WHEN 'import' THEN 'system_resource'
                ELSE 'generating_unit' END AS kind
        FROM members""",
    "schedules": """
        SELECT resource, hour, tenths / 10 AS scheduled FROM member_hours WHERE tenths > 0""",
    "meter": """
        SELECT resource, at_minute(60 * h + 10 * i) AS "interval",
            (tenths * 100 // 6 + asked * 200 + (pick(6, r, 6 * h + i, 2001) - 1000) * size // 150)
                / 1000 AS metered
        FROM instructed_hours, range(6) t(i) ORDER BY h, i, r""",
    "instructions": """
        SELECT resource, at_minute(60 * h + 5 * i) AS dispatch_interval,
            CASE role WHEN 'must_offer' THEN 'minimum_load' WHEN 'import' THEN 'predispatch'
                ELSE 'economic' END AS type,
            asked / 10 AS energy, (pick(7, r, h, 30000) - 3500) / 100 AS bid_price
        FROM instructed_hours, range(12) t(i) WHERE asked <> 0 ORDER BY h, i, r""",
    "conditions": """
        SELECT resource, at_minute(60 * h + 10 * i) AS "interval",
            at_minute(60 * h - 45) AS predispatch_issued
        FROM member_hours, range(6) t(i) WHERE dispatched AND role = 'import'""",
    "must_offer": """
        SELECT resource, hour, true AS waiver_denied, size * 9.0::DOUBLE AS minimum_load_cost
        FROM member_hours WHERE role = 'must_offer'""",
    "loss_factors": """
        SELECT resource, hour, (9600 + pick(8, r, h, 500)) / 10000 AS gmm
        FROM member_hours WHERE role <> 'load'""",
    "dispatch_prices": """
        SELECT 'ZONE_' || z AS zone, at_minute(60 * h + 5 * i) AS dispatch_interval,
            (pick(9, z, 12 * h + i, 14000) - 500) / 100 AS dispatch_price
        FROM range(3) zones(z), hours, range(12) t(i)""",
    "service_areas": """
        SELECT 'AREA_' || a AS area, hour, (500 + pick(10, a, h, 500)) / 10 AS power_flow_losses
        FROM range(3) areas(a), hours""",
    "bid_limits": """
        SELECT DISTINCT hour::DATE AS day, 250.0::DOUBLE AS maximum_bid, -30.0::DOUBLE AS bid_floor
        FROM hours""",
    "voltage_support": """
        SELECT resource, hour, 20.0::DOUBLE AS decremental_bid, 5.0::DOUBLE AS output_cut
        FROM member_hours WHERE role = 'unit' AND pick(11, r, h, 500) = 0""",
}


def write_chain(folder: Path, resources: int, days: int) -> None:
    """Writes a Parquet file for each table. With under 3 resources, some area has no load."""
    folder.mkdir(parents=True, exist_ok=True)
    with duckdb.connect() as connection:
        connection.execute(_MARKET.format(resources=resources, days=days))
        for table, query in _TABLES.items():
            connection.sql(query).write_parquet(str(folder / f"{table}.parquet"))
