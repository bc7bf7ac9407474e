-- Each line of each parts list. Rates are failures per million hours.
CREATE TABLE store.part_rates (
    parts_list VARCHAR,  -- the file's stem
    assembly VARCHAR,  -- the list's own name for parts in no other assembly
    part VARCHAR,
    rate DOUBLE,  -- of one part while it operates
    quantity DOUBLE,  -- in one of its assembly
    duty DOUBLE,  -- the share of its assembly's operating time for which it operates
    total_rate DOUBLE,  -- in one whole product: rate times every quantity and duty above it
    base_rate DOUBLE,  -- before its factors; NULL where the handbook's model is a sum of terms
    method VARCHAR,  -- part_stress, parts_count or generic (the user's own rate)
    family VARCHAR,  -- resistor, memory and so on
    section VARCHAR,  -- of MIL-HDBK-217F Notice 2
    environment VARCHAR,  -- the handbook's symbol, such as GM
    formula VARCHAR,  -- how results.part_factors combine into rate
    description VARCHAR,  -- the user's
    source VARCHAR,  -- the user's note of where a generic rate came from
    flag VARCHAR,  -- the stresses that are outside the handbook's range; NULL if none
    shape DOUBLE,  -- of the gamma distribution that the error factor implies; NULL without one
    updated_rate DOUBLE,  -- rate after field data; NULL without any
    updated_shape DOUBLE  -- of the updated rate's gamma distribution
);

-- The base rate and every factor of each part.
CREATE TABLE store.part_factors (
    parts_list VARCHAR,
    assembly VARCHAR,
    part VARCHAR,
    factor VARCHAR,  -- the handbook's symbol, such as lambda_b or pi_T
    value DOUBLE,  -- rates are per million hours
    given BOOLEAN  -- written in the parts list, not worked out from the handbook
);

-- The roll-up of each assembly with all that it holds. Rates are failures per million hours.
CREATE TABLE store.assembly_rates (
    parts_list VARCHAR,  -- the file's stem
    assembly VARCHAR,  -- the top assembly has the list's name
    parent VARCHAR,  -- NULL for the top assembly
    rate DOUBLE,  -- of one assembly while it operates
    quantity DOUBLE,  -- in one of its parent
    duty DOUBLE,  -- the share of its parent's operating time for which it operates
    total_rate DOUBLE,  -- in one whole product
    parts DOUBLE,  -- how many parts one assembly holds
    environment VARCHAR,  -- the handbook's symbol, such as GM
    temperature DOUBLE,  -- ambient, in degrees Celsius
    title VARCHAR,  -- the list's title, on the top assembly
    note VARCHAR,  -- the list's note, on the top assembly
    shape DOUBLE,  -- of the gamma distribution that the error factor implies; NULL without one
    updated_rate DOUBLE,  -- rate after field data on it or on what it holds; NULL without any
    updated_shape DOUBLE  -- of the updated rate's gamma distribution
);

-- Each parts list's rate in other environments and at other temperatures.
CREATE TABLE store.rate_sweeps (
    parts_list VARCHAR,
    sweep VARCHAR,  -- environment or temperature
    environment VARCHAR,  -- given to every part; NULL in the temperature sweep
    temperature DOUBLE,  -- the list's ambient in degrees Celsius; every part's moves with it
    as_listed BOOLEAN,  -- the point of the temperature sweep that is the list as written
    rate DOUBLE,  -- of the whole product, per million hours; NULL if a part has no rate there
    parts_flagged INTEGER  -- lines outside the handbook's range there, or with no rate
);

-- Predicted rates against a linked fleet's failures. Rates are per million operating hours of one item.
CREATE TABLE store.rate_updates (
    parts_list VARCHAR,
    assembly VARCHAR,
    part VARCHAR,  -- NULL for the whole assembly
    fleet VARCHAR,
    subsystem VARCHAR,
    status VARCHAR,  -- ok, or why there is no update
    failures DOUBLE,  -- the population's
    hours DOUBLE,  -- the population's exposure, times the items in each asset and their duty
    error_factor DOUBLE,  -- of the prediction
    predicted DOUBLE,  -- the prior's mean
    predicted_lower DOUBLE,  -- lower bound
    predicted_upper DOUBLE,  -- upper bound
    observed DOUBLE,  -- failures over hours
    observed_lower DOUBLE,  -- exact Poisson bound
    observed_upper DOUBLE,  -- exact Poisson bound
    updated DOUBLE,  -- the posterior's mean
    updated_lower DOUBLE,  -- lower bound
    updated_upper DOUBLE,  -- upper bound
    p_value DOUBLE,  -- of the failure count, under the prediction with its error factor
    conflict BOOLEAN,  -- p_value is below the project's significance
    message VARCHAR  -- the comparison in a sentence
);

-- Each system's target beside what it achieves.
CREATE TABLE store.system_targets (
    system VARCHAR,
    measure VARCHAR,  -- reliability, failure_rate or availability
    time DOUBLE,  -- in the model's unit; NULL for the long run
    target DOUBLE,  -- in the measure
    achieved DOUBLE,  -- by the model as it stands tonight
    met BOOLEAN,  -- achieved is at least as good as target
    best DOUBLE,  -- with every subsystem at its best bound
    reachable BOOLEAN,  -- best is at least as good as target
    message VARCHAR  -- the comparison in a sentence
);

-- Whether each method of allocation applies to each system.
CREATE TABLE store.allocation_methods (
    system VARCHAR,
    method VARCHAR,  -- arinc, equal, agree, feasibility or minimum_cost
    status VARCHAR,  -- ok, unreachable or not_applicable
    result DOUBLE,  -- the system's measure if every subsystem just met its target
    cost DOUBLE,  -- of improving the subsystems to their targets
    note VARCHAR  -- why it does not apply, or a caveat
);

-- Each subsystem's share of its system's target, beside what it achieves.
CREATE TABLE store.allocations (
    system VARCHAR,
    component VARCHAR,  -- the subsystem: a component, block or gate
    method VARCHAR,  -- arinc, equal, agree, feasibility or minimum_cost
    weight DOUBLE,  -- its share of the failures allowed
    target_reliability DOUBLE,  -- at the target's time; NULL for an availability target
    measure VARCHAR,  -- reliability, failure_rate or availability, as the system's target
    target DOUBLE,  -- in the measure
    achieved DOUBLE,  -- in the measure, by the model as it stands tonight
    met BOOLEAN,  -- achieved is at least as good as target
    target_rate DOUBLE,  -- the constant failure rate, per operating time, that gives target_reliability
    within_bounds BOOLEAN,  -- false if the target is better than the subsystem's best bound
    cost DOUBLE  -- of improving it to the target
);

-- Each study of design alternatives.
CREATE TABLE store.design_studies (
    study VARCHAR,  -- the file's stem
    title VARCHAR,  -- the file's title
    measure VARCHAR,  -- reliability or availability
    time DOUBLE,  -- in the model's unit; NULL for the long run
    time_unit VARCHAR,  -- of the study's times
    budget DOUBLE,  -- the most that a design may cost
    max_weight DOUBLE,  -- the most that it may weigh
    target DOUBLE,  -- in the measure
    designs DOUBLE,  -- how many there are to choose from
    status VARCHAR,  -- ok, or over_budget if no design is within the limits
    message VARCHAR,  -- the finding in a sentence
    note VARCHAR  -- the file's note
);

-- Designs, each evaluated as a system: all of them in a small study, else those on the front.
CREATE TABLE store.designs (
    study VARCHAR,
    design INTEGER,  -- numbered by cost
    description VARCHAR,  -- what fills each slot
    cost DOUBLE,  -- of all its units
    weight DOUBLE,  -- of all its units
    value DOUBLE,  -- the study's measure
    failure_rate DOUBLE,  -- the constant rate, per unit of time, that gives that reliability
    feasible BOOLEAN,  -- within the budget and the weight limit
    on_front BOOLEAN,  -- no design within the weight limit is as cheap and better, or cheaper and as good
    best BOOLEAN,  -- the best feasible design
    cheapest_on_target BOOLEAN  -- the cheapest design within the weight limit that meets the target
);

-- What fills each slot of each design.
CREATE TABLE store.design_choices (
    study VARCHAR,
    design INTEGER,  -- as in results.designs
    slot VARCHAR,  -- the place in the system
    candidate VARCHAR,  -- the component chosen for it
    units INTEGER  -- how many are fitted
);
