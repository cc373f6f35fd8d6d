-- The penalty for generating units that have a schedule and nothing else.
WITH assessed AS (
    SELECT r.sc, p.day, p.zonal_price AS price,
        m.metered - coalesce(s.scheduled, 0) / 6 AS deviation,
        greatest(5, 0.03 * r.pmax) / 6 AS band
    FROM meter m
    JOIN resources r USING (resource)
    JOIN (SELECT *, interval::DATE AS day FROM prices) p ON p.zone = r.zone AND p.interval = m.interval
    LEFT JOIN schedules s ON s.resource = m.resource AND epoch_us(s.hour) = epoch_us(m.interval) // 3600000000 * 3600000000
)
SELECT sc, day, sum(round(100 * greatest(price, 0) * CASE
    WHEN deviation > band THEN deviation - band
    WHEN deviation < -band THEN (-deviation - band) * 0.5
    ELSE 0 END)) / 100 AS udp_charge
FROM assessed GROUP BY ALL ORDER BY ALL
