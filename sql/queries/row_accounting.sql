-- What became of each file's rows in the latest run, with its commonest reason for quarantine.
SELECT fleet, file, status, rows_read, rows_loaded, rows_duplicate, rows_ignored, rows_quarantined,
    (SELECT mode(reason) FROM ops.quarantine q WHERE q.fleet = f.fleet AND q.file = f.file) AS commonest_reason
FROM results.files f
ORDER BY fleet, file;
