-- The assets that fail more or less often than their population explains, after false-discovery control.
SELECT fleet, subsystem, asset, failures, expected, ratio, q_value
FROM results.asset_comparisons
WHERE differs
ORDER BY ratio DESC;
