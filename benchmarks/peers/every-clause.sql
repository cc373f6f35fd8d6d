-- The whole penalty under the compliance version, with the default readings.
WITH instructed AS (
    SELECT resource, epoch_us(dispatch_interval) // 600000000 * 600000000 AS start,
        sum(energy) AS total,
        sum(energy) FILTER (type = 'regulation') AS regulation,
        sum(energy) FILTER (type = 'predispatch') AS predispatched
    FROM instructions GROUP BY ALL
), priced AS (
    SELECT zone, interval, interval::DATE AS day, greatest(zonal_price, 0) AS price,
        coalesce(staged_emergency, false) AS emergency
    FROM prices LEFT JOIN system USING (interval)
), joined AS (
    SELECT r.*, m.interval, epoch_us(m.interval) // 3600000000 * 3600000000 AS hour_start,
        c.* EXCLUDE (resource, interval),
        m.metered - coalesce(s.scheduled, 0) / 6 - coalesce(c.contract_adjustment, 0) AS moved,
        coalesce(i.total, 0) AS total, coalesce(i.regulation, 0) AS regulation,
        coalesce(i.predispatched, 0) AS p,
        r.aggregation IS NOT NULL AND a.suspended IS NOT true AS netted
    FROM meter m
    JOIN resources r USING (resource)
    LEFT JOIN schedules s ON s.resource = m.resource AND epoch_us(s.hour) = epoch_us(m.interval) // 3600000000 * 3600000000
    LEFT JOIN instructed i ON i.resource = m.resource AND i.start = epoch_us(m.interval)
    LEFT JOIN conditions c ON c.resource = m.resource AND c.interval = m.interval
    LEFT JOIN aggregation_status a ON a.aggregation = r.aggregation AND a.interval = m.interval
), deviations AS MATERIALIZED (
    SELECT sc, zone, interval, CASE WHEN netted THEN aggregation END AS aggregation,
        CASE WHEN NOT netted OR operating IS NOT false THEN pmax ELSE 0 END AS pmax,
        kind IN ('system_resource', 'dynamic_system_resource') AS no_band,
        CASE
            WHEN kind IN ('load', 'participating_load') OR must_run OR intermittent
                OR qf_without_pga OR rmr_condition_2 OR load_following_mss OR scheduled_test
                OR invalid_instruction OR (regulating AND iso_controlled)
                OR (kind = 'generating_unit' AND incapable
                    AND epoch_us(notified) - epoch_us(onset) <= 1800000000
                    AND epoch_us(verified) - hour_start <= 49 * 3600000000) THEN 0
            WHEN kind = 'system_resource' THEN CASE
                WHEN (hour_start - epoch_us(predispatch_issued) > 2400000000) IS NOT true THEN 0
                WHEN p > 0 THEN -least(p, greatest(0, least(p, total) - moved - coalesce(curtailed, 0)))
                ELSE least(-p, greatest(0, moved - greatest(p, total) - coalesce(curtailed, 0))) END
            WHEN regulating THEN greatest(moved - total + regulation - regulation_up / 6, 0)
                + least(moved - total + regulation + regulation_down / 6, 0)
            ELSE moved - total
        END AS deviation
    FROM joined
), assessed AS (
    SELECT sc, zone, interval, deviation,
        CASE WHEN no_band THEN 0 ELSE greatest(5, 0.03 * pmax) / 6 END AS band
    FROM deviations WHERE aggregation IS NULL
    UNION ALL
    SELECT g.sc, g.zone, interval, sum(deviation), greatest(5, 0.03 * sum(pmax)) / 6
    FROM deviations JOIN aggregations g USING (aggregation) GROUP BY aggregation, g.sc, g.zone, interval
)
SELECT sc, day, sum(round(100 * price * CASE
    WHEN deviation > band AND NOT emergency THEN deviation - band
    WHEN deviation < -band THEN (-deviation - band) * 0.5
    ELSE 0 END)) / 100 AS udp_charge
FROM assessed JOIN priced USING (zone, interval) GROUP BY ALL ORDER BY ALL
