-- The three components of each system whose perfection would remove most of its chance of being down.
WITH latest AS (
    SELECT * FROM results.importance
    QUALIFY rank() OVER (PARTITION BY system ORDER BY method, time DESC NULLS LAST) = 1
)
SELECT system, component, time, criticality, birnbaum, raw
FROM latest
QUALIFY row_number() OVER (PARTITION BY system ORDER BY criticality DESC, component) <= 3
ORDER BY system, criticality DESC;
