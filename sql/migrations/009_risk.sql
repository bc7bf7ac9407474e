-- Every mode of the worksheets, with the one severity class that FMECA and FHA give it together.
CREATE TABLE store.failure_modes (
    mode VARCHAR,  -- unique: the item stands in front of a name that several items share
    system VARCHAR,  -- as the worksheet gives it
    component VARCHAR,  -- as the worksheet gives it
    function VARCHAR,  -- as the worksheet gives it
    level VARCHAR,  -- as the worksheet has it; physical modes end the chain
    effect VARCHAR,  -- as the worksheet gives it
    cause VARCHAR,  -- as the worksheet gives it
    action VARCHAR,  -- the corrective action that the worksheet recommends
    fmeca_class VARCHAR,  -- I to IV: as stated, or else from the severity score
    hazard_class VARCHAR,  -- I to IV, from the FHA
    severity_class VARCHAR,  -- the worse of the two
    tree VARCHAR,  -- the system that is its fault tree, or the name given if there is no such system
    tree_status VARCHAR,  -- ok, lacking, not found or no cut sets; NULL if it needs no tree and names none
    case_id VARCHAR,  -- joins to results.fracas
    file VARCHAR,  -- where it was first read
    line INTEGER  -- the line or spreadsheet row, from 1
);

-- The FMECA: the experts' weighted scores, criticality, and what the logs show.
CREATE TABLE store.fmeca (
    mode VARCHAR,  -- joins to results.failure_modes
    system VARCHAR,  -- as the worksheet gives it
    component VARCHAR,  -- as the worksheet gives it
    function VARCHAR,  -- as the worksheet gives it
    level VARCHAR,  -- system, or physical
    effect VARCHAR,  -- as the worksheet gives it
    cause VARCHAR,  -- as the worksheet gives it
    severity DOUBLE,  -- 1 to 10
    occurrence DOUBLE,  -- 1 to 10
    detection DOUBLE,  -- 1 to 10; higher is harder to detect
    rpn DOUBLE,  -- their product
    rank INTEGER,  -- 1 is the highest RPN; ties share a rank
    fmeca_class VARCHAR,  -- I to IV: as stated, or else from the severity score
    criticality DOUBLE,  -- MIL-STD-1629A's Cm = beta alpha lambda t
    item_criticality DOUBLE,  -- its Cr: the sum of Cm over the item's modes of this class
    probability_level VARCHAR,  -- A (frequent) to E, in the criticality matrix
    rate_basis VARCHAR,  -- where the rate behind those comes from: worksheet, logs or occurrence
    failures BIGINT,  -- in the logs; NULL if they do not cover the mode
    exposure DOUBLE,  -- operating hours of the fleets concerned
    observed_rate DOUBLE,  -- per million operating hours
    observed_lower DOUBLE,  -- exact Poisson bound
    observed_upper DOUBLE,  -- exact Poisson bound
    observed_occurrence DOUBLE,  -- the score that the observed rate stands for
    disagreement VARCHAR  -- underrated or overrated, if the experts are over a point outside the bounds
);

-- Each score that went into the FMECA and the FHA.
CREATE TABLE store.expert_scores (
    mode VARCHAR,
    expert VARCHAR,  -- empty if the worksheet names none
    weight DOUBLE,  -- as given; means divide by the sum over those who scored
    criterion VARCHAR,  -- severity, injury and so on
    value DOUBLE  -- the score given
);

-- The functional hazard analysis.
CREATE TABLE store.fha (
    mode VARCHAR,  -- joins to results.failure_modes
    injury DOUBLE,  -- the experts' weighted score
    economic_loss DOUBLE,  -- the experts' weighted score
    maintenance_cost DOUBLE,  -- the experts' weighted score
    frequency DOUBLE,  -- the experts' weighted score
    rsr DOUBLE,  -- weighted rank-sum ratio; higher is more hazardous
    probit DOUBLE,  -- of the ratio's cumulative frequency
    fitted_rsr DOUBLE,  -- on the line; NULL with fewer than three distinct ratios
    hazard_class VARCHAR  -- I (worst) to IV; NULL with no line
);

-- The FHA's regression of the rank-sum ratio on the probit.
CREATE TABLE store.fha_line (
    intercept DOUBLE,  -- of RSR against probit
    slope DOUBLE,  -- of RSR against probit
    r_squared DOUBLE  -- how well the line fits
);

-- The failure modes that the work orders name.
CREATE TABLE store.log_modes (
    fleet VARCHAR,
    subsystem VARCHAR,  -- NULL where the records name none
    logged_as VARCHAR,  -- the commonest spelling
    mode VARCHAR,  -- the worksheet's name for it, or else its own
    in_worksheet BOOLEAN,  -- false if no worksheet has it
    failures BIGINT,  -- an asset's overlapping records of one mode count once
    assets BIGINT,  -- that have had it
    rate DOUBLE,  -- per million operating hours of the fleet
    cost DOUBLE,  -- of the mode's work orders
    last_failure TIMESTAMP,  -- UTC
    case_id VARCHAR  -- joins to results.fracas
);

-- From each mode that has a fault tree to the components of the tree's leading cut sets.
CREATE TABLE store.chain (
    mode VARCHAR,  -- the class I or II mode
    tree VARCHAR,  -- joins to results.systems
    rank INTEGER,  -- of the first cut set that holds the component
    events VARCHAR[],  -- that cut set
    share DOUBLE,  -- its share of the summed cut set probabilities
    component VARCHAR,
    label VARCHAR,  -- the component's, in the tree
    physical_mode VARCHAR,  -- a mode of the component; NULL if it still needs a physical-level FMECA
    cause VARCHAR,  -- of that mode
    action VARCHAR  -- that the worksheet recommends for it
);

-- The FRACAS cases as they stood at this run. The case book, fracas.sqlite, is the original.
CREATE TABLE store.fracas (
    case_id VARCHAR,
    mode VARCHAR,
    state VARCHAR,  -- reported, analysed, action taken, verified or closed
    owner VARCHAR,  -- who is responsible
    due DATE,  -- when an action is due
    overdue BOOLEAN,  -- past its due date, with no action or an ineffective one
    opened DATE,  -- when it was last opened
    reason VARCHAR,  -- why
    reopened INTEGER,  -- how many times
    root_cause VARCHAR,  -- as analysed
    action VARCHAR,  -- the latest
    action_at TIMESTAMP,  -- UTC; NULL again after a reopening
    fleet VARCHAR,  -- in which the action is judged
    verdict VARCHAR,  -- effective, not effective, more exposure needed or inconclusive
    evidence VARCHAR,  -- the verdict's grounds, in words
    failures_before BIGINT,  -- in the baseline
    exposure_before DOUBLE,  -- operating hours
    failures_after BIGINT,  -- up to the look that decided, or else so far
    exposure_after DOUBLE,  -- operating hours
    exposure_needed DOUBLE  -- further operating hours to a verdict of effective, if the mode does not recur
);

-- The audit trail of the cases.
CREATE TABLE store.fracas_trail (
    case_id VARCHAR,
    step INTEGER,  -- the order of all changes to the book
    changed_at TIMESTAMP,  -- UTC
    changed_by VARCHAR,  -- who made the change
    event VARCHAR,  -- the command, or the nightly run's open, verdict or reopen
    state VARCHAR,  -- afterwards
    changes VARCHAR,  -- new values, and old ones
    note VARCHAR  -- as typed
);

-- For each case, the earlier ones most like it.
CREATE TABLE store.similar_cases (
    case_id VARCHAR,
    earlier_case VARCHAR,  -- a case like it
    earlier_mode VARCHAR,  -- that case's mode
    likeness DOUBLE,  -- the cosine of their words, up to 1
    outcome VARCHAR  -- what was found and done
);
