-- The failure modes that the work orders name and no worksheet has, the costliest first.
SELECT fleet, subsystem, mode, failures, round(cost) AS cost, case_id
FROM results.log_modes
WHERE NOT in_worksheet
ORDER BY cost DESC, failures DESC;
