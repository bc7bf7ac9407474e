-- Every candidate model of the failures of each population.
CREATE TABLE store.fits (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- exponential, weibull, power_law, cox and so on
    status VARCHAR,  -- ok, or the reason that there is no fit
    log_likelihood DOUBLE,  -- at the maximum
    aic DOUBLE,  -- comparable only between fits with the same likelihood type and data
    chosen BOOLEAN,  -- true for exactly one fit of a population where any is ok
    partial BOOLEAN,  -- the likelihood is a partial one
    clock VARCHAR,  -- gap (time since the last failure) or age
    note VARCHAR,  -- a sentence on the status, or a caveat
    covariance VARCHAR  -- JSON: the parameters' names, which are on the log scale, and their covariance
);

-- The parameters of each ok fit, with bounds at the project's confidence.
CREATE TABLE store.parameters (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- as in results.fits
    parameter VARCHAR,  -- a coefficient is named after its column, or column=level
    estimate DOUBLE,  -- maximum likelihood
    se DOUBLE,  -- model-based standard error
    lower DOUBLE,  -- lower bound
    upper DOUBLE,  -- upper bound
    robust_se DOUBLE  -- standard error clustered by asset, for covariate models
);

-- Distributions fitted to each population's times to repair.
CREATE TABLE store.repair_fits (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- exponential, weibull, lognormal, loglogistic or gamma
    status VARCHAR,  -- ok, or the reason that there is no fit
    log_likelihood DOUBLE,  -- at the maximum
    aic DOUBLE,  -- lower is better
    chosen BOOLEAN,  -- true for exactly one fit of a population where any is ok
    note VARCHAR,  -- a sentence on the status, or a caveat
    covariance VARCHAR  -- JSON: the parameters' names, which are on the log scale, and their covariance
);

-- The parameters of each ok repair-time fit, with bounds at the project's confidence.
CREATE TABLE store.repair_parameters (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- as in results.repair_fits
    parameter VARCHAR,  -- rate, shape, scale, mu or sigma
    estimate DOUBLE,  -- maximum likelihood
    se DOUBLE,  -- standard error
    lower DOUBLE,  -- lower bound
    upper DOUBLE  -- upper bound
);

-- Tests of a fitted model's assumptions.
CREATE TABLE store.model_tests (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- as in results.fits
    test VARCHAR,  -- frailty_lr, proportional_hazards and so on
    term VARCHAR,  -- global, or the covariate tested
    statistic DOUBLE,  -- the test's statistic
    df DOUBLE,  -- degrees of freedom, where the test has them
    p_value DOUBLE  -- for frailty_lr, the boundary p-value
);
