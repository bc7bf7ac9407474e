-- How each population's forecasts did in the backtests. A deviance ratio below 1 beats a constant fleet MTBF.
SELECT fleet, subsystem,
    sum(deviance) FILTER (role = 'forecast') / sum(deviance) FILTER (role = 'constant') AS deviance_ratio,
    sum(expected_failures) FILTER (role = 'forecast') AS expected_failures,
    sum(observed_failures) FILTER (role = 'forecast') AS observed_failures
FROM results.backtests
GROUP BY fleet, subsystem
ORDER BY deviance_ratio;
