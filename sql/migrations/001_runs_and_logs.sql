CREATE SCHEMA ops;
CREATE SCHEMA raw;
CREATE SCHEMA clean;
CREATE SCHEMA store;
CREATE SCHEMA results;
CREATE SCHEMA history;

-- The migrations applied. The highest version is the file's format version.
CREATE TABLE ops.migrations (
    version INTEGER,  -- the migration's number
    name VARCHAR,  -- its file
    applied_at TIMESTAMP  -- UTC
);

-- Every run, failed ones too.
CREATE TABLE ops.runs (
    run_id INTEGER,  -- counts up from 1
    started_at TIMESTAMP,  -- UTC
    finished_at TIMESTAMP,  -- UTC; NULL if the run was killed
    status VARCHAR,  -- published, partial (something was refused or crashed) or failed (nothing was published)
    cause VARCHAR,  -- why a run was partial or failed
    as_of TIMESTAMP,  -- the --as-of moment in UTC, if one was given
    version VARCHAR,  -- ramsflow's version and a hash of its code
    settings VARCHAR,  -- the settings in force, as JSON
    report VARCHAR  -- the run's folder under reports/
);

-- The pieces of work whose rows make up each run, and what each was computed from.
CREATE TABLE ops.lineage (
    run_id INTEGER,  -- the run that published the rows
    result_key VARCHAR,  -- a hash of the inputs, settings and code; joins to history.*, raw.* and clean.*
    kind VARCHAR,  -- file, fleet, population, system and so on
    name VARCHAR,  -- which one
    computed_in INTEGER,  -- the run that did the work: an earlier one if nothing had changed
    inputs VARCHAR,  -- JSON: each input file's SHA-256
    reusable BOOLEAN  -- false if the work crashed, so that the next run tries again
);

-- Every row read from a log or register, as written. Old versions of a file go with the runs that used them.
CREATE TABLE raw.rows (
    result_key VARCHAR,
    fleet VARCHAR,
    file VARCHAR,  -- path from the project folder
    sheet VARCHAR,  -- a workbook's sheet, else empty
    line INTEGER,  -- the line or spreadsheet row, from 1
    fate VARCHAR,  -- loaded, ignored or quarantined; clean.repeats says which loaded work orders are duplicates
    reason VARCHAR,  -- why it was ignored or quarantined
    raw VARCHAR  -- the original text; a workbook's cells are joined by tabs
);

-- How the reading of each file went, before files are compared with one another.
CREATE TABLE clean.readings (
    result_key VARCHAR,
    fleet VARCHAR,
    file VARCHAR,  -- path from the project folder
    sha256 VARCHAR,  -- of the file's bytes
    status VARCHAR,  -- loaded or refused
    message VARCHAR,  -- why it was refused, or its format
    rows_read INTEGER,  -- rows under the heading that are not blank
    rows_duplicate INTEGER,  -- of a register; those of work orders are counted later
    rows_ignored INTEGER,  -- totals, repeated headings and ignored events
    rows_quarantined INTEGER  -- rows that broke a rule
);

-- The rows that passed validation, typed. Columns that a layout lacks are NULL.
CREATE TABLE clean.records (
    result_key VARCHAR,
    fleet VARCHAR,
    file VARCHAR,  -- path from the project folder
    sheet VARCHAR,  -- a workbook's sheet, else empty
    line INTEGER,  -- the line or spreadsheet row, from 1
    asset VARCHAR,  -- as the file spells it
    subsystem VARCHAR,  -- as the file spells it
    event VARCHAR,  -- failure, preventive, overhaul or end
    id VARCHAR,  -- the work order's number
    started_at TIMESTAMP,  -- UTC
    ended_at TIMESTAMP,  -- UTC, from the end or else the duration
    timed BOOLEAN,  -- the file has a column of ends or durations
    downtime DOUBLE,  -- in the fleet's unit
    meter DOUBLE,  -- the hour meter's reading
    cost DOUBLE,  -- negative for a credit
    description VARCHAR,  -- free text
    failure_mode VARCHAR,  -- as the file spells it
    tbf DOUBLE,  -- gaps layout
    age DOUBLE,  -- ages layout
    start DOUBLE,  -- intervals layout
    stop DOUBLE,  -- intervals layout
    count DOUBLE,  -- how many times the row stands
    exposure DOUBLE,  -- totals layout
    failures DOUBLE,  -- totals layout
    covariates VARCHAR,  -- JSON
    digest BIGINT  -- equal for work orders equal in every column
);

-- Loaded work orders that are not records of their own.
CREATE TABLE clean.repeats (
    result_key VARCHAR,
    fleet VARCHAR,
    file VARCHAR,  -- path from the project folder
    sheet VARCHAR,  -- a workbook's sheet, else empty
    line INTEGER,  -- the line or spreadsheet row, from 1
    fate VARCHAR  -- duplicate (of an earlier row) or replaced (by a later file's version)
);

-- The work orders that stand, with one spelling for each asset and subsystem.
CREATE TABLE clean.work_orders (
    result_key VARCHAR,
    fleet VARCHAR,
    subsystem VARCHAR,  -- NULL where the record names none
    asset VARCHAR,
    event VARCHAR,  -- failure, preventive, overhaul or end
    id VARCHAR,  -- the work order's number
    started_at TIMESTAMP,  -- UTC
    ended_at TIMESTAMP,  -- UTC; NULL if open or unknown
    cost DOUBLE,  -- negative for a credit
    description VARCHAR,  -- free text
    failure_mode VARCHAR,  -- as the file spells it
    in_window BOOLEAN,  -- starts inside its asset's window, and is not the record that starts the clock
    counted BOOLEAN,  -- begins one of the whole machine's failures, once overlaps are merged
    file VARCHAR,  -- where it was read
    line INTEGER  -- the line or spreadsheet row, from 1
);

-- Each population's failure histories, as stretches (start, stop] of operating time.
CREATE TABLE clean.histories (
    result_key VARCHAR,
    fleet VARCHAR,
    subsystem VARCHAR,
    position INTEGER,  -- the order of the population's rows
    asset VARCHAR,
    start DOUBLE,  -- operating time in the fleet's unit; overhauls do not reset it
    stop DOUBLE,  -- operating time in the fleet's unit
    failed BOOLEAN,  -- the stretch ends in a failure
    overhauled BOOLEAN,  -- the stretch ends in an overhaul
    renewed BOOLEAN,  -- the stretch ends a gap: a failure, an overhaul or a suspended life
    repair DOUBLE,  -- the failure's time to repair
    repaired BOOLEAN,  -- false if the repair was still going on at the window's end
    began DOUBLE,  -- hours since 1970 at start for work orders, else start
    ended DOUBLE,  -- the same at stop
    covariates VARCHAR  -- JSON
);

-- Each asset's sums in each population.
CREATE TABLE clean.totals (
    result_key VARCHAR,
    fleet VARCHAR,
    subsystem VARCHAR,
    position INTEGER,  -- the order of the population's assets
    asset VARCHAR,
    failures DOUBLE,  -- counted failures
    exposure DOUBLE,  -- operating time
    downtime DOUBLE,  -- failure and planned outages
    repair_time DOUBLE,  -- downtime of the counted failures
    uptime DOUBLE,  -- the window less downtime
    cost DOUBLE,  -- of all records in the window
    retired BOOLEAN  -- the asset has left service
);

-- What became of each file's rows. The four fates add up to rows_read.
CREATE TABLE store.files (
    fleet VARCHAR,
    file VARCHAR,  -- path from the project folder
    status VARCHAR,  -- loaded or refused
    rows_read INTEGER,  -- rows under the heading that are not blank
    rows_loaded INTEGER,  -- rows that became records
    rows_duplicate INTEGER,  -- rows equal in every column to an earlier one
    rows_ignored INTEGER,  -- totals, repeated headings and ignored events
    rows_quarantined INTEGER,  -- rows in ops.quarantine
    rows_replaced INTEGER,  -- of the loaded rows, those that a later file has a newer version of
    message VARCHAR,  -- why the file was refused, or its format
    sha256 VARCHAR  -- of the file's bytes
);

-- The Great Expectations results of each file.
CREATE TABLE store.expectations (
    fleet VARCHAR,
    file VARCHAR,  -- path from the project folder
    expectation VARCHAR,  -- the expectation's type
    "column" VARCHAR,  -- the column that it tests
    meaning VARCHAR,  -- what is wrong with a row that fails
    rows_failed INTEGER  -- a row may fail several
);

-- What was refused, what crashed, and what may bias the results.
CREATE TABLE store.problems (
    severity VARCHAR,  -- refused and crashed make a run partial; warning does not
    kind VARCHAR,  -- a short name for the sort of problem
    subject VARCHAR,  -- the file, model, population or asset concerned
    fleet VARCHAR,
    message VARCHAR  -- the place and the cause
);

-- Each source's span and size.
CREATE TABLE store.fleets (
    fleet VARCHAR,
    layout VARCHAR,  -- the source's layout
    time_unit VARCHAR,  -- of every time in the fleet's results
    assets INTEGER,  -- assets with a window
    records INTEGER,  -- records that stand
    observed_from TIMESTAMP,  -- the earliest window's start, UTC
    observed_to TIMESTAMP,  -- the latest window's end, UTC
    latest_record TIMESTAMP,  -- the latest stamp in the logs, UTC
    note VARCHAR  -- the source's note, such as its credit or that it is simulated
);

-- The populations: a fleet and a subsystem each.
CREATE TABLE store.populations (
    fleet VARCHAR,
    subsystem VARCHAR,
    time_unit VARCHAR,  -- of every time in the population's results
    assets INTEGER,  -- assets observed
    stretches INTEGER,  -- rows in clean.histories; 0 for the totals layout
    dated BOOLEAN,  -- built from work orders
    ordered BOOLEAN,  -- false for grouped lives, whose order says nothing of trend
    data_hash VARCHAR  -- changes whenever its histories or totals do
);
