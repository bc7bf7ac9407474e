-- How far the gate-by-gate RDFTA is from the exact unavailability, worst first. A NULL time is the long run.
SELECT system, time, value AS rdfta, value - difference AS reference,
       difference / nullif(value - difference, 0) AS relative_difference
FROM results.system_measures
WHERE measure = 'unavailability' AND method = 'rdfta'
ORDER BY abs(relative_difference) DESC NULLS LAST, system, time;
