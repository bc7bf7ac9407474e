-- The states of each state model.
CREATE TABLE store.states (
    system VARCHAR NOT NULL,
    position INTEGER NOT NULL, -- in the file, from 1
    state VARCHAR NOT NULL,
    condition VARCHAR NOT NULL, -- up, degraded or down
    initial BOOLEAN NOT NULL,  -- the system starts here
    mean_stay DOUBLE -- NULL if it is never left
);

-- The transitions of each state model.
CREATE TABLE store.state_transitions (
    system VARCHAR NOT NULL,
    position INTEGER NOT NULL, -- in the file, from 1
    from_state VARCHAR NOT NULL,  -- the state left
    to_state VARCHAR NOT NULL,  -- the state entered
    cause VARCHAR,  -- as the model tags it
    rate DOUBLE, -- NULL for a general time
    distribution VARCHAR, -- a general time, in words
    probability DOUBLE NOT NULL -- that a stay in from_state ends this way
);

-- The chance of each state at the model's times and in the long run.
CREATE TABLE store.state_probabilities (
    system VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    time DOUBLE, -- NULL for the long run
    probability DOUBLE NOT NULL,  -- of being in the state
    time_spent DOUBLE -- the mean time in the state up to then
);

-- The chance of each state on a grid of times, for drawing.
CREATE TABLE store.state_curves (
    system VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    time DOUBLE NOT NULL,  -- in the model's unit
    probability DOUBLE NOT NULL  -- of being in the state then
);

-- Downtime and degraded time of each state model, by the cause that is blamed for it.
CREATE TABLE store.state_causes (
    system VARCHAR NOT NULL,
    cause VARCHAR, -- NULL where no transition on the way named one
    time DOUBLE, -- NULL for the long run
    unavailability DOUBLE NOT NULL, -- the chance of being down for this cause then
    degraded_probability DOUBLE NOT NULL,  -- the long-run chance of being degraded by this cause
    downtime DOUBLE, -- the mean up to then
    degraded_time DOUBLE,  -- the expected time degraded by this cause
    share DOUBLE -- of all downtime up to then, or in the long run
);

-- The measures of each state model at other values of its rates.
CREATE TABLE store.state_sweeps (
    system VARCHAR NOT NULL,
    position INTEGER NOT NULL, -- of the sweep in the file, from 1
    sweep VARCHAR NOT NULL,  -- the sweep's name
    varies VARCHAR NOT NULL, -- rate, or a factor on the speed of the transitions
    setting DOUBLE NOT NULL, -- that rate or factor
    measure VARCHAR NOT NULL, -- as in system_measures
    time DOUBLE,  -- in the model's unit; NULL is the long run
    value DOUBLE NOT NULL  -- of the measure
);

-- The chance that each load-strength model fails within a number of loads.
CREATE TABLE store.load_strength (
    system VARCHAR NOT NULL,
    loads DOUBLE NOT NULL,  -- how many loads were applied
    unreliability DOUBLE NOT NULL,  -- the chance of failing under them
    unit_unreliability DOUBLE NOT NULL, -- of one unit alone
    independent_unreliability DOUBLE NOT NULL -- of the system if its units did not share their loads
);

-- The densities of the load and the strength of each load-strength model, for drawing.
CREATE TABLE store.load_strength_densities (
    system VARCHAR NOT NULL,
    quantity VARCHAR NOT NULL, -- load or strength
    level DOUBLE NOT NULL,  -- of load or strength
    density DOUBLE -- NULL for a fixed level
);
