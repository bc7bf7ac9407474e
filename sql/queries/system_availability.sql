-- Each system's availability and reliability at its latest time, and in the long run where time is NULL.
-- An exact value is preferred to a simulated one.
SELECT system, measure, time, value, lower, upper, method
FROM results.system_measures
WHERE measure IN ('availability', 'mean_availability', 'reliability') AND method <> 'rdfta'
QUALIFY row_number() OVER (PARTITION BY system, measure, time IS NULL ORDER BY method, time DESC) = 1
ORDER BY system, measure, time;
