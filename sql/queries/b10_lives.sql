-- The B10 time between failures of each population, from the distribution with the lowest AIC.
SELECT fleet, subsystem, model, b10, b10_lower, b10_upper, p_value AS fit_p_value
FROM results.life_summaries
WHERE quantity = 'gap' AND best
ORDER BY fleet, b10;
