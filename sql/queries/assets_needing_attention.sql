-- The machines that need attention, with the reason and how sure it is: one line each, the most pressing first.
SELECT fleet, asset, subsystem, reason, sureness, horizon, expected_failures
FROM results.attention
WHERE needs_attention
QUALIFY row_number() OVER (PARTITION BY fleet, asset ORDER BY rank) = 1
ORDER BY fleet, rank;
