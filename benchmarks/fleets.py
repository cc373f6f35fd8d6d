"""Invents the penalty's tables for a fleet of any size. The same size gives the same rows."""

from __future__ import annotations

from pathlib import Path

import duckdb

RESOURCES, MONTH, YEAR = 1000, 31, 365

# October 2004 has a day of 25 hours.
FIRST_HOUR = "TIMESTAMPTZ '2004-10-01 00:00:00-07'"

_COMMON = """
SET TimeZone = 'America/Los_Angeles';
CREATE MACRO draw(salt, a, b, sides) AS
    (hash(salt * 1000000000000000 + a * 1000000 + b) % sides::UBIGINT)::BIGINT;
CREATE MACRO figure(count, places) AS count::DOUBLE / 10 ** places;
CREATE TABLE fleet AS
    SELECT r, 'UNIT_' || lpad(r::VARCHAR, 6, '0') AS resource, 20 + draw(1, r, 0, 700) AS pmax
    FROM range({resources}) t(r);
CREATE TABLE times AS
    SELECT t, t // 6 AS h, {first} + to_minutes(10 * t) AS "interval"
    FROM range({days} * 144) ts(t);
CREATE VIEW planned AS
    SELECT *, pmax * (30 + draw(2, r, h, 60)) // 10 AS tenths FROM fleet, times;
"""

_PLAIN = {
    "resources": """
        SELECT resource, 'SC_' || (r % 25) AS sc, 'ZONE_' || (r % 3) AS zone,
            'generating_unit' AS kind, pmax::DOUBLE AS pmax FROM fleet""",
    "schedules": """
        SELECT resource, "interval" AS hour, figure(tenths, 1) AS scheduled
        FROM planned WHERE t % 6 = 0 ORDER BY t, r""",
    "meter": """
        SELECT resource, "interval",
            figure(tenths * 100 // 6 + (draw(3, r, t, 2001) - 1000) * pmax // 120, 3) AS metered
        FROM planned ORDER BY t, r""",
    "prices": """
        SELECT 'ZONE_' || z AS zone, "interval",
            figure(draw(4, z, t, 12000) - 500, 2) AS zonal_price
        FROM range(3) zs(z), times ORDER BY t, z""",
}

_EVERY_CLAUSE = _PLAIN | {
    "resources": """
        SELECT resource, 'SC_' || (r // 4 % 25) AS sc, 'ZONE_' || (r % 3) AS zone,
            CASE r % 50 WHEN 4 THEN 'system_resource' WHEN 5 THEN 'system_resource'
                WHEN 6 THEN 'dynamic_system_resource' WHEN 7 THEN 'system_unit'
                WHEN 8 THEN 'load' WHEN 9 THEN 'participating_load'
                ELSE 'generating_unit' END AS kind,
            pmax::DOUBLE AS pmax, CASE WHEN r % 100 < 4 THEN 'AGG_' || r // 100 END AS aggregation,
            r % 100 = 10 AS must_run, r % 100 = 11 AS intermittent, r % 100 = 12 AS qf_without_pga,
            r % 100 = 13 AS rmr_condition_2, r % 100 = 14 AS load_following_mss
        FROM fleet""",
    "aggregations": """
        SELECT 'AGG_' || r // 100 AS aggregation, 'SC_' || (r // 4 % 25) AS sc,
            'ZONE_' || (r % 3) AS zone FROM fleet WHERE r % 100 = 0""",
    "aggregation_status": """
        SELECT 'AGG_' || r // 100 AS aggregation, "interval", true AS suspended
        FROM fleet, times WHERE r % 100 = 0 AND draw(5, r, h, 20) = 0""",
    "system": 'SELECT "interval", true AS staged_emergency FROM times WHERE draw(6, 0, h, 30) = 0',
    "instructions": """
        SELECT resource, "interval" + to_minutes(5 * half) AS dispatch_interval,
            CASE WHEN r % 50 IN (4, 5) AND half = 0 THEN 'predispatch'
                ELSE ['economic', 'regulation', 'residual', 'standard_ramp'][1 + draw(7, r, t, 4)]
                END AS type,
            figure((draw(8, r, 2 * t + half, 2001) - 1000) * pmax // 2000, 2) AS energy
        FROM fleet, times, range(2) halves(half) WHERE draw(9, r, h, 10) = 0 ORDER BY t, r""",
    "conditions": """
        SELECT resource, "interval", state <> 0 AS operating, state IN (1, 2) AS regulating,
            (pmax // 20)::DOUBLE AS regulation_up, (pmax // 30)::DOUBLE AS regulation_down,
            state = 2 AS iso_controlled, state = 3 AS scheduled_test,
            state = 4 AS invalid_instruction,
            CASE state WHEN 5 THEN figure(draw(11, r, t, 400) - 200, 2) END AS contract_adjustment,
            state = 6 AS incapable, CASE WHEN state = 7 THEN 0.5::DOUBLE END AS curtailed,
            CASE WHEN state = 6 THEN hour - to_minutes(20) END AS onset,
            CASE WHEN state = 6 THEN hour + to_minutes(draw(12, r, h, 4) * 5) END AS notified,
            CASE WHEN state = 6 THEN hour + to_hours(40 + draw(13, r, h, 12)) END AS verified,
            CASE WHEN r % 50 IN (4, 5) THEN hour - to_minutes(35 + draw(14, r, h, 6) * 5) END
                AS predispatch_issued
        FROM (SELECT *, draw(10, r, h, 160) AS state, "interval" - to_minutes(t % 6 * 10) AS hour
              FROM fleet, times)
        WHERE state < 8 OR (r % 50 IN (4, 5) AND draw(9, r, h, 10) = 0) ORDER BY t, r""",
}

FLEETS = {"plain": _PLAIN, "every-clause": _EVERY_CLAUSE}


def write_fleet(folder: Path, fleet: str, resources: int, days: int, format: str) -> Path:
    """Gives the folder that holds the tables, and writes them unless it is already there."""
    target = folder / f"{fleet}-{resources}x{days}-{format}"
    if not target.exists():
        (unfinished := target.with_suffix(".unfinished")).mkdir(parents=True, exist_ok=True)
        with duckdb.connect() as connection:
            connection.execute(_COMMON.format(resources=resources, days=days, first=FIRST_HOUR))
            for table, query in FLEETS[fleet].items():
                connection.execute(f"COPY ({query}) TO '{unfinished / table}.{format}'")
        unfinished.rename(target)
    return target
