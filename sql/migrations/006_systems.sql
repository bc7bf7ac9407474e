-- Each model that was read. One that was refused is in results.problems instead.
CREATE TABLE store.systems (
    system VARCHAR,  -- its file's stem
    file VARCHAR,  -- path from the project folder
    kind VARCHAR,  -- fault_tree, block_diagram, state_model or load_strength
    title VARCHAR,  -- as the file gives it
    description VARCHAR,  -- as the file gives it
    time_unit VARCHAR,  -- of every time in its results; NULL if its file does not say
    top VARCHAR,  -- the top gate or block
    status VARCHAR,  -- ok, or no_fit if a live component's population has no fit tonight
    notes VARCHAR[]  -- sentences on fallbacks, on live components and on what was left out
);

-- The measures of each system, by each method that gave one.
CREATE TABLE store.system_measures (
    system VARCHAR,
    measure VARCHAR,  -- reliability, availability, mttf and so on
    time DOUBLE,  -- NULL for the long run, and for a measure that has no time
    value DOUBLE,  -- of the measure
    lower DOUBLE,  -- lower bound, for sampling error and the uncertainty of fitted parameters
    upper DOUBLE,  -- upper bound
    method VARCHAR,  -- exact, simulation or rdfta
    difference DOUBLE  -- for rdfta: its value less the exact one, or else less the simulated one
);

-- Curves from time 0 to each system's latest time, for drawing.
CREATE TABLE store.system_curves (
    system VARCHAR,
    measure VARCHAR,  -- as in results.system_measures
    time DOUBLE,  -- in the model's unit
    value DOUBLE,  -- of the measure
    lower DOUBLE,  -- lower bound
    upper DOUBLE,  -- upper bound
    method VARCHAR  -- exact or simulation
);

-- How much each component matters to the chance that its system is down.
CREATE TABLE store.importance (
    system VARCHAR,
    component VARCHAR,  -- or the top gate of a dynamic module too large to rate by component
    time DOUBLE,  -- NULL for the long run, and for constant probabilities
    probability DOUBLE,  -- that the component is down
    birnbaum DOUBLE,  -- P(system down | component down) - P(system down | component up)
    criticality DOUBLE,  -- the share of P(system down) that a perfect component would remove
    fussell_vesely DOUBLE,  -- the chance, given the system is down, that a cut set with the component is
    raw DOUBLE,  -- risk achievement worth: the factor on P(system down) with the component down
    rrw DOUBLE,  -- risk reduction worth: the divisor of P(system down) with the component perfect
    structural DOUBLE,  -- Birnbaum's measure with every probability at one half
    module VARCHAR,  -- the dynamic module that the component is in
    method VARCHAR  -- exact, or simulation if any component's probability was simulated
);

-- The most probable minimal cut sets of each system.
CREATE TABLE store.cut_sets (
    system VARCHAR,
    rank INTEGER,  -- 1 is the most probable
    events VARCHAR[],  -- components, common causes and dynamic modules, in name order
    size INTEGER,  -- the number of events
    probability DOUBLE,  -- that all of them are down
    share DOUBLE,  -- of the summed probabilities of all minimal cut sets, listed or not
    time DOUBLE,  -- the system's latest; NULL for the long run, and for constant probabilities
    method VARCHAR  -- exact; simulation if any event's probability was simulated; skeleton if dynamic rules are ignored
);

-- Means for each component over the histories of a simulated system.
CREATE TABLE store.component_downtime (
    system VARCHAR,
    component VARCHAR,
    time DOUBLE,  -- the length of a history
    failures DOUBLE,  -- its own failures
    failures_lower DOUBLE,  -- lower bound, for sampling error only
    failures_upper DOUBLE,  -- upper bound
    downtime DOUBLE,  -- its own time down
    downtime_lower DOUBLE,  -- lower bound
    downtime_upper DOUBLE,  -- upper bound
    system_downtime DOUBLE,  -- the system's time down in the outages that it began
    system_downtime_lower DOUBLE,  -- lower bound
    system_downtime_upper DOUBLE  -- upper bound
);

-- The gates or blocks of each tree and diagram, its functional dependencies and its common causes.
CREATE TABLE store.system_nodes (
    system VARCHAR,
    node VARCHAR,  -- its name; for a functional dependency, its trigger's
    type VARCHAR,  -- as in a TOML model, or common_cause
    inputs VARCHAR[],  -- or its dependents, or its members
    k INTEGER,  -- as in a TOML model
    crews INTEGER,  -- repair crews shared beneath it
    beta DOUBLE,  -- a common cause's share
    links VARCHAR[][],  -- a network's, each from and to
    label VARCHAR  -- as the file gives it
);

-- The components of each tree and diagram, with the values that they had in this run.
CREATE TABLE store.system_components (
    system VARCHAR,
    component VARCHAR,
    label VARCHAR,  -- as the file gives it
    probability DOUBLE,  -- of being down at time 0
    life VARCHAR,  -- the distribution, in the system's time unit
    repair VARCHAR,  -- the distribution of its repair times
    upkeep VARCHAR,  -- its age, imperfect repair, preventive maintenance and dormancy
    life_source VARCHAR,  -- the fit or parts list that the life comes from
    repair_source VARCHAR,  -- the fit that the repair times come from
    fleet VARCHAR,  -- of a live component
    subsystem VARCHAR  -- of a live component
);
