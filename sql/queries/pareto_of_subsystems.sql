-- Each fleet's subsystems by failures, with the running share and their downtime and cost.
SELECT fleet, subsystem, failures,
    sum(failures) OVER (PARTITION BY fleet ORDER BY failures DESC, subsystem)
        / nullif(sum(failures) OVER (PARTITION BY fleet), 0) AS running_share,
    downtime, cost
FROM results.kpis
WHERE asset IS NULL AND subsystem <> 'all'
ORDER BY fleet, failures DESC, subsystem;
