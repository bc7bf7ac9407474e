-- Which rate of a state model moves its MTTF most, over the range that it was swept?
SELECT system, sweep, min(setting) AS lowest, max(setting) AS highest,
    arg_min(value, setting) AS mttf_at_lowest, arg_max(value, setting) AS mttf_at_highest
FROM results.state_sweeps
WHERE measure = 'mttf'
GROUP BY system, sweep
ORDER BY system, max(value) - min(value) DESC;
