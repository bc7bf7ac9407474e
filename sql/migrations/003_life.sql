-- Headline figures of each population and asset. What the log cannot support is NULL.
CREATE TABLE store.kpis (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    failures BIGINT,  -- counted failures
    exposure DOUBLE,  -- operating time, in the fleet's unit
    mtbf DOUBLE,  -- exposure / failures; NULL with no failures
    mtbf_lower DOUBLE,  -- chi-squared bound, which assumes a constant rate; given with no failures too
    mtbf_upper DOUBLE,  -- chi-squared bound
    downtime DOUBLE,  -- failure and planned outages
    mttr DOUBLE,  -- the mean of the failures' known repair times
    availability DOUBLE,  -- uptime / (uptime + downtime)
    cost DOUBLE  -- of all records in the window
);

-- Tests for trend and serial correlation. A test that the data cannot support has no row.
CREATE TABLE store.trend_tests (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    test VARCHAR,  -- laplace, mil_hdbk_189, either with _ttt, lewis_robinson, mann, anderson_darling or serial_correlation
    statistic DOUBLE,  -- z; but chi-squared for mil_hdbk_189, A² for anderson_darling, and a rank correlation
    p_value DOUBLE,  -- two-sided
    direction INTEGER  -- 1 worsening, -1 improving, 0 neither; for serial_correlation, its sign
);

-- The mean cumulative function at each age of failure, thinned to 2,000 ages.
CREATE TABLE store.mcf (
    fleet VARCHAR,
    subsystem VARCHAR,
    age DOUBLE,  -- operating time since new or the last overhaul
    mcf DOUBLE,  -- mean failures per asset by that age
    se DOUBLE,  -- Lawless and Nadeau's robust standard error; NULL for one asset
    lower DOUBLE,  -- pointwise lower bound
    upper DOUBLE,  -- pointwise upper bound
    at_risk INTEGER  -- assets, or overhaul cycles, observed at that age
);

-- The total-time-on-test plot, thinned to 200 points.
CREATE TABLE store.ttt (
    fleet VARCHAR,
    subsystem VARCHAR,
    failure_share DOUBLE,  -- of all failures, in order of age
    time_share DOUBLE  -- of the total time on test, at that failure
);

-- What each ok life distribution of a population implies, and how well it fits.
CREATE TABLE store.life_summaries (
    fleet VARCHAR,
    subsystem VARCHAR,
    quantity VARCHAR,  -- gap (time between failures) or repair (time to repair)
    model VARCHAR,  -- exponential, weibull, lognormal, loglogistic or gamma
    aic DOUBLE,  -- lower is better
    best BOOLEAN,  -- has the lowest AIC of the five
    mean DOUBLE,  -- NULL where it is infinite
    b10 DOUBLE,  -- the time within which a tenth end
    b10_lower DOUBLE,  -- Fisher bound
    b10_upper DOUBLE,  -- Fisher bound
    ks_distance DOUBLE,  -- the largest distance from the Kaplan-Meier curve
    chi2 DOUBLE,  -- the statistic of the test of fit
    df INTEGER,  -- its degrees of freedom
    p_value DOUBLE,  -- small if the distribution does not fit; NULL with too few failures
    note VARCHAR  -- how times of zero were treated, if there were any
);

-- Quantiles (B-lives) of each ok life distribution of a population.
CREATE TABLE store.life_quantiles (
    fleet VARCHAR,
    subsystem VARCHAR,
    quantity VARCHAR,  -- gap or repair
    model VARCHAR,  -- as in results.life_summaries
    probability DOUBLE,  -- 0.1 is B10
    time DOUBLE,  -- the time within which that share end
    lower DOUBLE,  -- Fisher bound
    upper DOUBLE  -- Fisher bound
);

-- Kaplan-Meier and Nelson-Aalen curves of each population, thinned to 200 points.
CREATE TABLE store.life_curves (
    fleet VARCHAR,
    subsystem VARCHAR,
    quantity VARCHAR,  -- gap or repair
    time DOUBLE,  -- a time at which a gap or repair ended
    at_risk INTEGER,  -- how many had lasted that long
    reliability DOUBLE,  -- Kaplan-Meier: the share that last longer
    lower DOUBLE,  -- pointwise log-log bound
    upper DOUBLE,  -- pointwise log-log bound
    cumulative_hazard DOUBLE,  -- Nelson-Aalen
    plotting_position DOUBLE  -- the share ended, at the middle of the step
);

-- The five life distributions fitted to each asset alone.
CREATE TABLE store.asset_fits (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    quantity VARCHAR,  -- gap or repair
    model VARCHAR,  -- as in results.life_summaries
    status VARCHAR,  -- ok, or the reason that there is no fit
    log_likelihood DOUBLE,  -- at the maximum
    aic DOUBLE,  -- lower is better
    best BOOLEAN,  -- has the asset's lowest AIC
    b10 DOUBLE,  -- the time within which a tenth end
    b10_lower DOUBLE,  -- Fisher bound
    b10_upper DOUBLE,  -- Fisher bound
    ks_distance DOUBLE  -- the largest distance from the asset's Kaplan-Meier curve
);

-- The parameters of each ok fit in results.asset_fits.
CREATE TABLE store.asset_parameters (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    quantity VARCHAR,  -- gap or repair
    model VARCHAR,  -- as in results.asset_fits
    parameter VARCHAR,  -- rate, shape, scale, mu or sigma
    estimate DOUBLE,  -- maximum likelihood
    lower DOUBLE,  -- Fisher bound
    upper DOUBLE  -- Fisher bound
);

-- Meta-analysis of the assets' rates, for populations of two or more.
CREATE TABLE store.pooling (
    fleet VARCHAR,
    subsystem VARCHAR,
    measure VARCHAR,  -- failure_rate (pooled on the log scale) or downtime_rate (downtime / exposure)
    method VARCHAR,  -- fixed, dersimonian_laird, reml or paule_mandel
    estimate DOUBLE,  -- the pooled rate
    lower DOUBLE,  -- normal bound
    upper DOUBLE,  -- normal bound
    q DOUBLE,  -- Cochran's Q; for downtime, with times in hours
    p_value DOUBLE,  -- of Q
    i2 DOUBLE,  -- a percentage from Q, floored at 0
    tau2 DOUBLE,  -- the variance between assets, on the pooling scale
    se DOUBLE,  -- of the estimate, on the pooling scale
    knapp_hartung_lower DOUBLE,  -- random effects: a bound that allows for estimating tau2
    knapp_hartung_upper DOUBLE,  -- the other such bound
    prediction_lower DOUBLE,  -- random effects: a bound on the true rate of one more asset
    prediction_upper DOUBLE,  -- the other such bound
    assets INTEGER  -- how many were pooled
);

-- Each asset's own rate: the rows of a forest plot.
CREATE TABLE store.pooling_assets (
    fleet VARCHAR,
    subsystem VARCHAR,
    measure VARCHAR,  -- as in results.pooling
    asset VARCHAR,
    estimate DOUBLE,  -- as pooled: an asset with no failures is given half of one
    lower DOUBLE,  -- normal bound
    upper DOUBLE,  -- normal bound
    weight DOUBLE  -- its share of the fixed-effect weights
);

-- The meta-analysis with one asset left out. Past 30 assets, tau2 stays that of the whole population.
CREATE TABLE store.leave_one_out (
    fleet VARCHAR,
    subsystem VARCHAR,
    measure VARCHAR,  -- as in results.pooling
    method VARCHAR,  -- as in results.pooling
    asset VARCHAR,  -- the one left out
    estimate DOUBLE,  -- the pooled rate of the others
    lower DOUBLE,  -- normal bound
    upper DOUBLE,  -- normal bound
    q DOUBLE,  -- Cochran's Q
    i2 DOUBLE,  -- a percentage from Q
    tau2 DOUBLE  -- the variance between the others
);

-- Tests that a population's assets share one failure process.
CREATE TABLE store.pooling_tests (
    fleet VARCHAR,
    subsystem VARCHAR,
    test VARCHAR,  -- common_weibull, log_rank, power_law_step_1 and so on
    statistic DOUBLE,  -- chi-squared; z for persistence
    df INTEGER,  -- degrees of freedom
    p_value DOUBLE,  -- after any small-sample correction; small if the assets differ
    assets INTEGER,  -- how many had enough failures to be compared
    decides BOOLEAN  -- the verdict rests on this test
);

-- Whether each population's assets may be pooled.
CREATE TABLE store.pooling_verdicts (
    fleet VARCHAR,
    subsystem VARCHAR,
    verdict VARCHAR,  -- pool, do_not_pool or untested
    p_value DOUBLE,  -- on which it rests
    low_power BOOLEAN,  -- the verdict is pool, but a twofold difference could well be missed
    reason VARCHAR  -- in sentences, naming the assets that differ
);

-- Each asset's failures against those expected if the population were alike.
CREATE TABLE store.asset_comparisons (
    fleet VARCHAR,
    subsystem VARCHAR,
    asset VARCHAR,
    failures BIGINT,  -- counted failures
    expected DOUBLE,  -- under one failure process for all
    ratio DOUBLE,  -- failures / expected
    p_value DOUBLE,  -- two-sided
    q_value DOUBLE,  -- adjusted for false discoveries (Benjamini-Hochberg)
    differs BOOLEAN  -- the verdict is do_not_pool and q_value is below the significance level
);
