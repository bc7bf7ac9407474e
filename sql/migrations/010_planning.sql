-- Failures to expect after the end of the log, for each asset in service and for the population.
CREATE TABLE store.forecasts (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    horizon DOUBLE,  -- in the fleet's unit; calendar hours for work orders
    expected_failures DOUBLE,  -- the mean of the predicted count
    lower DOUBLE,  -- the prediction interval's least count
    upper DOUBLE,  -- its greatest count
    interval_probability DOUBLE,  -- the chance of a count in the interval: whole counts cannot hold the confidence exactly
    failure_probability DOUBLE,  -- the chance of at least one failure
    expected_downtime DOUBLE,  -- from those failures; NULL without repair times
    downtime_lower DOUBLE,  -- lower prediction bound
    downtime_upper DOUBLE,  -- upper prediction bound
    constant_failures DOUBLE  -- what a constant fleet MTBF would expect
);

-- The operating time to each asset's next failure.
CREATE TABLE store.remaining_life (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    age DOUBLE,  -- operating time since new or the last overhaul
    since_failure DOUBLE,  -- operating time since the last failure or overhaul, or the start of observation
    median DOUBLE,  -- as likely to fail sooner as later
    lower DOUBLE,  -- lower prediction bound
    upper DOUBLE  -- upper prediction bound
);

-- What each population's forecast rests on, and how that did in the backtests.
CREATE TABLE store.forecast_basis (
    fleet VARCHAR,
    subsystem VARCHAR,
    basis VARCHAR,  -- model, recent (each asset's recent rate), blend (of those two), constant, or none
    model VARCHAR,  -- the chosen model, as in results.fits
    model_weight DOUBLE,  -- the model's share of the forecast, from 0 to 1
    widening DOUBLE,  -- what the variances of assets' counts were multiplied by, to match the backtests
    cutoffs INTEGER,  -- how many backtests there are
    model_ratio DOUBLE,  -- the model's deviance over the constant's in the backtests; below 1 is better
    forecast_ratio DOUBLE,  -- the same for the forecast as it would have been published at each cutoff
    coverage DOUBLE,  -- the share of assets' counts that fell in those forecasts' intervals
    stated_coverage DOUBLE,  -- the share that should have
    top_tenth_share DOUBLE,  -- the share of failures that fell on the tenth of assets ranked highest
    verdict VARCHAR  -- all this in sentences, or why there is no forecast
);

-- Forecasts made at past cutoffs from earlier data only, against what happened.
CREATE TABLE store.backtests (
    fleet VARCHAR,
    subsystem VARCHAR,
    cutoff DOUBLE,  -- calendar hours from the start of observation for work orders, else an age
    cutoff_at TIMESTAMP,  -- the same in UTC, for work orders
    horizon DOUBLE,  -- the time scored after the cutoff
    model VARCHAR,  -- constant, recent, forecast (what would have been published), or the model chosen then
    role VARCHAR,  -- the same, but 'model' for the model chosen then
    assets INTEGER,  -- assets in service at the cutoff and watched after it
    expected_failures DOUBLE,  -- over the time for which they were watched
    lower DOUBLE,  -- the prediction interval's least count
    upper DOUBLE,  -- its greatest count
    observed_failures INTEGER,  -- what happened
    deviance DOUBLE,  -- Poisson deviance, summed over assets; lower is better
    coverage DOUBLE,  -- the share of assets whose count fell in their interval
    stated_coverage DOUBLE,  -- the share that should have
    top_tenth_share DOUBLE  -- the share of failures that fell on the tenth of assets ranked highest
);

-- Published forecasts, kept beyond their run until their horizon has passed.
CREATE TABLE store.pending_forecasts (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    horizon DOUBLE,  -- as in results.forecasts
    made_in INTEGER,  -- the run that published it
    origin DOUBLE,  -- where it starts, as clean.histories.ended
    expected_failures DOUBLE,  -- as published
    lower DOUBLE,  -- as published
    upper DOUBLE,  -- as published
    interval_probability DOUBLE,  -- as published
    constant_failures DOUBLE  -- as published
);

-- Earlier runs' published forecasts, scored once their horizon has passed.
CREATE TABLE store.forecast_scores (
    fleet VARCHAR,
    subsystem VARCHAR,
    made_in INTEGER,  -- the run that published the forecast
    made_at TIMESTAMP,  -- the end of the log then, in UTC, for work orders
    horizon DOUBLE,  -- as in results.forecasts
    scored_in INTEGER,  -- the run that scored it
    assets INTEGER,  -- assets forecast and watched since
    expected_failures DOUBLE,  -- over the time for which they were watched
    observed_failures INTEGER,  -- what happened
    deviance DOUBLE,  -- Poisson deviance, summed over assets; lower is better
    constant_deviance DOUBLE,  -- that of a constant fleet MTBF
    coverage DOUBLE,  -- of the assets watched throughout, the share whose count fell in their interval
    stated_coverage DOUBLE,  -- the share that should have
    top_tenth_share DOUBLE  -- the share of failures that fell on the tenth of assets ranked highest
);

-- The best preventive policy of each [[action]] block that gives costs.
CREATE TABLE store.actions (
    fleet VARCHAR,
    subsystem VARCHAR,
    policy VARCHAR,  -- replace (at an age since the last renewal), overhaul, run_to_failure, or none without a model
    "interval" DOUBLE,  -- operating time between preventive jobs
    lower DOUBLE,  -- its lower bound
    upper DOUBLE,  -- its upper bound; NULL if running to failure may be as good
    cost_rate DOUBLE,  -- cost per asset and unit of operating time under the policy
    run_to_failure_cost_rate DOUBLE,  -- the same with no preventive work
    saving DOUBLE,  -- the share of that cost saved
    assets_due INTEGER,  -- assets already past the interval
    preventive_cost DOUBLE,  -- as set
    failure_cost DOUBLE,  -- as set
    advice VARCHAR  -- in a sentence
);

-- The cost of other intervals, for each action.
CREATE TABLE store.cost_curves (
    fleet VARCHAR,
    subsystem VARCHAR,
    "interval" DOUBLE,  -- operating time between preventive jobs
    cost_rate DOUBLE  -- cost per asset and unit of operating time
);

-- The spares to stock for each [[action]] block that gives a lead time.
CREATE TABLE store.spares (
    fleet VARCHAR,
    subsystem VARCHAR,
    lead_time DOUBLE,  -- as set
    service_level DOUBLE,  -- as set
    expected_demand DOUBLE,  -- failures forecast within the lead time, one spare each
    stock INTEGER,  -- the fewest spares that meet the service level
    achieved_level DOUBLE,  -- the chance that they last the lead time
    advice VARCHAR  -- in a sentence
);

-- Tests of whether an asset in service fails more often than its peers, or than it did.
CREATE TABLE store.asset_tests (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    test VARCHAR,  -- bad_actor or rate_rose
    period DOUBLE,  -- how far back the failures were counted
    observed INTEGER,  -- its failures in that period
    expected DOUBLE,  -- at its peers' rate (bad_actor) or its own earlier rate (rate_rose)
    p_value DOUBLE  -- one-sided, before allowing for the number of assets
);

-- Every asset in service, ranked by how much it needs attention.
CREATE TABLE store.attention (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    rank INTEGER,  -- 1 is the most pressing of the fleet's rows, over all its subsystems
    needs_attention BOOLEAN,  -- there is a finding
    finding VARCHAR,  -- rate_rose, bad_actor, due (past its preventive interval), high_risk, or NULL
    reason VARCHAR,  -- why, in plain words
    sureness VARCHAR,  -- high, medium or low; NULL without a finding
    evidence VARCHAR,  -- what the sureness rests on, in plain words
    q_value DOUBLE,  -- the false discovery rate at which its strongest test stands, across the fleet
    horizon DOUBLE,  -- the shortest horizon, which the next columns are for
    expected_failures DOUBLE,  -- as in results.forecasts
    lower DOUBLE,  -- as in results.forecasts
    upper DOUBLE,  -- as in results.forecasts
    failure_probability DOUBLE,  -- as in results.forecasts
    expected_downtime DOUBLE,  -- as in results.forecasts
    relative_risk DOUBLE  -- expected failures over the population's average
);

-- What is new since the previous run. An unchanged run has none.
CREATE TABLE store.alerts (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    kind VARCHAR,  -- trend, bad_actor, rate_rose, model_changed, missed_target, stale_source, quarantine_jump, overdue_case, reopened_case or ineffective_action
    subject VARCHAR,  -- the direction, model, system or case concerned, where the other columns do not say
    message VARCHAR  -- in plain words
);

-- The conditions that stand, whenever they were first raised.
CREATE TABLE store.conditions (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    kind VARCHAR,  -- as in results.alerts
    subject VARCHAR,  -- as in results.alerts
    message VARCHAR,  -- in plain words
    since_run INTEGER  -- the run from which it has stood
);
