-- How much each condition multiplies the hazard in Cox's model: per unit, or against the first level.
SELECT fleet, subsystem, parameter, exp(estimate) AS hazard_ratio, exp(lower) AS lower, exp(upper) AS upper
FROM results.parameters
WHERE model = 'cox'
ORDER BY fleet, subsystem, abs(estimate / se) DESC;
