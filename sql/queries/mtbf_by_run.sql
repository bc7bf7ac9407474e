-- How each fleet's MTBF and availability have moved over the retained runs.
SELECT fleet, started_at, failures, mtbf, availability
FROM history.kpis JOIN ops.runs USING (run_id)
WHERE subsystem = 'all' AND asset IS NULL
ORDER BY fleet, run_id;
