-- Why each population has the model that it has, step by step.
SELECT fleet, subsystem, question, answer, evidence
FROM results.decisions
ORDER BY fleet, subsystem, position;
