-- Each population's chosen model, with its parameters and their bounds.
SELECT fleet, subsystem, model, clock, parameter, estimate, lower, upper
FROM results.fits
JOIN results.parameters USING (fleet, subsystem, model)
WHERE chosen
ORDER BY fleet, subsystem, parameter;
