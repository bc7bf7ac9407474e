-- The failure modes of class I or II, each with its fault tree and the state of its case.
SELECT m.mode, severity_class, round(rpn) AS rpn, tree, tree_status, case_id, state, owner, due
FROM results.failure_modes m LEFT JOIN results.fmeca USING (mode) LEFT JOIN results.fracas USING (case_id)
WHERE severity_class IN ('I', 'II')
ORDER BY severity_class, rpn DESC;
