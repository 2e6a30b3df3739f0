-- The singular values of the hazard SVD: log(hazard + offset) = alpha + beta + sum of loading * score.
CREATE TABLE fit.svd_components (
    population VARCHAR,
    birth_order VARCHAR,
    component INTEGER,  -- Number of the component, from 1 for the largest.
    singular_value DOUBLE,  -- Singular value of the weighted log hazards, less alpha and beta.
    share DOUBLE,  -- The component's share of their sum of squares, from 0 to 1.
    kept BOOLEAN,  -- True for the first hazard_svd.rank components, which the model uses.
    PRIMARY KEY (population, birth_order, component)
);

-- The age pattern that all cohorts share in the hazard SVD.
CREATE TABLE fit.svd_ages (
    population VARCHAR,
    birth_order VARCHAR,
    age INTEGER,
    beta DOUBLE,  -- Mean over cohorts of log(hazard + offset) less alpha.
    weight DOUBLE,  -- The age's weight in the decomposition; the mean is 1.
    PRIMARY KEY (population, birth_order, age)
);

-- The age vectors of the hazard SVD's kept components.
CREATE TABLE fit.svd_vectors (
    population VARCHAR,
    birth_order VARCHAR,
    component INTEGER,  -- Number of the component, from 1 for the largest.
    age INTEGER,
    loading DOUBLE,  -- Change in the log hazard per unit of score; the weighted squares sum to 1.
    PRIMARY KEY (population, birth_order, component, age)
);

-- Each cohort's level in the hazard SVD.
CREATE TABLE fit.svd_cohorts (
    population VARCHAR,
    birth_order VARCHAR,
    cohort INTEGER,
    alpha DOUBLE,  -- Log of the sum over ages of hazard + offset.
    status VARCHAR,  -- finished (known through age 55), completed (its later ages are estimated) or projected (not started).
    PRIMARY KEY (population, birth_order, cohort)
);

-- Each cohort's scores on the hazard SVD's kept components.
CREATE TABLE fit.svd_scores (
    population VARCHAR,
    birth_order VARCHAR,
    component INTEGER,  -- Number of the component, from 1 for the largest.
    cohort INTEGER,
    score DOUBLE,  -- Multiplies the component's loadings; in log hazard.
    PRIMARY KEY (population, birth_order, component, cohort)
);

-- The cohort rates that the hazard SVD gives back, beside its input. The projection itself is in projection.rates.
CREATE TABLE fit.svd_rates (
    population VARCHAR,
    birth_order VARCHAR,
    cohort INTEGER,
    age INTEGER,
    hazard DOUBLE,  -- Fitted births per year at risk; for an open order every woman is at risk, so it equals rate.
    rate DOUBLE,  -- Fitted births per woman-year.
    input_rate DOUBLE,  -- The births per woman-year that were decomposed; NULL at ages not yet reached.
    status VARCHAR,  -- observed, estimated (the input was scaled to totals) or completed (there was no input).
    PRIMARY KEY (population, birth_order, cohort, age)
);
