-- The subsystems that miss their ARINC targets, the largest share of the failures first.
SELECT system, component, measure, target, achieved, weight
FROM results.allocations
WHERE method = 'arinc' AND NOT met
ORDER BY system, weight DESC
