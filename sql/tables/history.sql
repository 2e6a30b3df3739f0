-- projection.tfr as each release published it.
CREATE TABLE history.tfr (
    release INTEGER,
    population VARCHAR,
    method VARCHAR,
    variant VARCHAR,
    birth_order VARCHAR,
    year INTEGER,
    tfr DOUBLE,
    lower_80 DOUBLE,
    upper_80 DOUBLE,
    lower_95 DOUBLE,
    upper_95 DOUBLE,
    jump_off_year INTEGER,
    basis VARCHAR,
    PRIMARY KEY (release, population, method, variant, birth_order, year)
);

-- projection.completed_fertility as each release published it.
CREATE TABLE history.completed_fertility (
    release INTEGER,
    population VARCHAR,
    method VARCHAR,
    variant VARCHAR,
    birth_order VARCHAR,
    cohort INTEGER,
    completed_fertility DOUBLE,
    lower_80 DOUBLE,
    upper_80 DOUBLE,
    lower_95 DOUBLE,
    upper_95 DOUBLE,
    PRIMARY KEY (release, population, method, variant, birth_order, cohort)
);

-- projection.births as each release published it.
CREATE TABLE history.births (
    release INTEGER,
    population VARCHAR,
    method VARCHAR,
    variant VARCHAR,
    birth_order VARCHAR,
    year INTEGER,
    births DOUBLE,
    lower_80 DOUBLE,
    upper_80 DOUBLE,
    lower_95 DOUBLE,
    upper_95 DOUBLE,
    basis VARCHAR,
    PRIMARY KEY (release, population, method, variant, birth_order, year)
);

-- Which set of projected rates each release published. Releases share a set that did not change.
CREATE TABLE history.rate_sets (
    release INTEGER,
    population VARCHAR,
    method VARCHAR,
    rate_set VARCHAR,  -- A hash of the rates.
    PRIMARY KEY (release, population, method)
);

-- The sets of projected rates that the current release no longer has. Query history.rates instead.
CREATE TABLE history.earlier_rates (
    population VARCHAR,
    method VARCHAR,
    rate_set VARCHAR,  -- A hash of the rates.
    variant VARCHAR,
    birth_order VARCHAR,
    year INTEGER,
    age INTEGER,
    rate DOUBLE,
    age_span INTEGER,
    year_span INTEGER,
    PRIMARY KEY (population, method, rate_set, variant, birth_order, year, age)
);
