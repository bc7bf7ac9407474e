-- The steps by which each population's model was chosen.
CREATE TABLE store.decisions (
    fleet VARCHAR,
    subsystem VARCHAR,
    position INTEGER,  -- the order of the steps, from 1
    step VARCHAR,  -- trend, serial_correlation, heterogeneity, proportional_hazards, frailty or model
    question VARCHAR,  -- what the step asks
    answer VARCHAR,  -- starts with yes, no or not tested; for the step model, the chosen model or none
    evidence VARCHAR  -- sentences with the figures behind the answer
);

-- The failures that a new asset is expected to have by each age, under the models without covariates.
CREATE TABLE store.expected_failures (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- the best life distribution, power_law, kijima1, kijima2 or trend_renewal
    age DOUBLE,  -- since new or since an overhaul, in the fleet's unit
    expected_failures DOUBLE,  -- cumulative
    lower DOUBLE,  -- lower bound on that mean, given for the chosen model, or else the one of lowest AIC
    upper DOUBLE  -- upper bound
);

-- Cox-Snell residuals of the same models, thinned. For a right model the two columns are about equal.
CREATE TABLE store.residuals (
    fleet VARCHAR,
    subsystem VARCHAR,
    model VARCHAR,  -- as in results.expected_failures
    residual DOUBLE,  -- the hazard that the model accumulates from a repair to the next failure
    cumulative_hazard DOUBLE  -- the Nelson-Aalen estimate from the residuals
);
