-- Each asset's frailty under each ok frailty model: its hazard over that of a typical asset in the same conditions.
CREATE TABLE store.frailties (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- as in results.fits
    asset VARCHAR,
    frailty DOUBLE,  -- the posterior mean; 1 is typical and 2 is twice the hazard
    lower DOUBLE,  -- lower bound, at the project's confidence
    upper DOUBLE,  -- upper bound
    failures BIGINT,  -- observed
    expected DOUBLE  -- the failures that its covariates and running time explain, at a frailty of 1
);

-- Reliability and hazard under each ok regression, at the mean covariates.
CREATE TABLE store.regression_curves (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- as in results.fits
    stratum VARCHAR,  -- NULL without strata
    time DOUBLE,  -- since the last failure or since new, by the clock in results.fits
    reliability DOUBLE,  -- the chance of no failure by then, conditional on a frailty of 1
    hazard DOUBLE,  -- conditional on a frailty of 1; NULL for Cox's models
    population_reliability DOUBLE,  -- averaged over the frailties
    population_hazard DOUBLE  -- among the assets that have not failed by then
);

-- Scaled Schoenfeld residuals of the cox model. Under proportional hazards they are level in time.
CREATE TABLE store.schoenfeld (
    fleet VARCHAR,
    subsystem VARCHAR,
    parameter VARCHAR,  -- the coefficient, as in results.parameters
    time DOUBLE,  -- of the failure
    position DOUBLE,  -- the time on the Kaplan-Meier scale that the test uses, from 0 to 1
    failures BIGINT,  -- how many neighbouring failures the row averages
    residual DOUBLE,  -- with the coefficient added, so an estimate of the effect at that time
    effect DOUBLE,  -- a smooth curve through the residuals
    lower DOUBLE,  -- lower bound of the curve
    upper DOUBLE  -- upper bound of the curve
);

-- Cumulative hazards by groups of each covariate. Under proportional hazards their logarithms are parallel.
CREATE TABLE store.log_minus_log (
    fleet VARCHAR,
    subsystem VARCHAR,
    covariate VARCHAR,  -- the column
    level VARCHAR,  -- a level, a value or a side of the median
    time DOUBLE,  -- on the regressions' clock
    cumulative_hazard DOUBLE  -- the Nelson-Aalen estimate of minus log reliability
);

-- What a reader of a population's regressions should know.
CREATE TABLE store.regression_notes (
    fleet VARCHAR,
    subsystem VARCHAR,
    topic VARCHAR,  -- covariates (blanks filled, columns left out) or extension (how the extended models differ)
    note VARCHAR  -- a sentence
);
