-- The ten lines of each parts list that add most to its failure rate, per million hours.
SELECT parts_list, assembly, part, quantity, total_rate,
    total_rate / sum(total_rate) OVER (PARTITION BY parts_list) AS share
FROM results.part_rates
QUALIFY row_number() OVER (PARTITION BY parts_list ORDER BY total_rate DESC) <= 10
ORDER BY parts_list, total_rate DESC
