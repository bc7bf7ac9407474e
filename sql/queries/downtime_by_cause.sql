-- What does each cause, such as a kind of human error, cost a state model in the long run?
SELECT system, coalesce(cause, 'no stated cause') AS cause, share, unavailability, degraded_probability
FROM results.state_causes
WHERE time IS NULL
ORDER BY system, share DESC;
