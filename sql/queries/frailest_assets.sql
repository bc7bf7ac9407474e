-- Assets that fail clearly more than their conditions explain, where the chosen model has a frailty.
SELECT fleet, subsystem, asset, frailty, lower, upper, frailties.failures, expected
FROM results.frailties
JOIN results.fits USING (fleet, subsystem, model)
WHERE chosen AND lower > 1
ORDER BY frailty DESC;
