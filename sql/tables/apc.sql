-- Age, period and cohort effects. Each sums to zero. Their linear trends come from the priors, not the data.
CREATE TABLE fit.apc_effects (
    population VARCHAR,
    series VARCHAR,
    birth_order VARCHAR,
    effect VARCHAR,  -- age, period or cohort.
    level INTEGER,  -- The group's lower age, the period's first year, or the cohort's middle birth year.
    median DOUBLE,  -- Posterior median, on the logit.
    lower_80 DOUBLE,
    upper_80 DOUBLE,
    lower_95 DOUBLE,
    upper_95 DOUBLE,
    mean DOUBLE,  -- Posterior mean, on the logit.
    sd DOUBLE,  -- Posterior standard deviation, on the logit.
    PRIMARY KEY (population, series, birth_order, effect, level)
);

-- Second differences of the effects: their curvature, which no choice of linear trend changes.
CREATE TABLE fit.apc_second_differences (
    population VARCHAR,
    series VARCHAR,
    birth_order VARCHAR,
    effect VARCHAR,  -- age, period or cohort.
    level INTEGER,  -- The middle one of the three levels, named as in fit.apc_effects.
    median DOUBLE,  -- Posterior median, on the logit.
    lower_80 DOUBLE,
    upper_80 DOUBLE,
    lower_95 DOUBLE,
    upper_95 DOUBLE,
    mean DOUBLE,  -- Posterior mean, on the logit.
    sd DOUBLE,  -- Posterior standard deviation, on the logit.
    PRIMARY KEY (population, series, birth_order, effect, level)
);

-- Precisions of the walks' steps and of the overdispersion terms. A higher one means a smoother effect.
CREATE TABLE fit.apc_precisions (
    population VARCHAR,
    series VARCHAR,
    birth_order VARCHAR,
    effect VARCHAR,  -- age, period, cohort or overdispersion.
    median DOUBLE,  -- Posterior median, in 1 over the variance of the logit.
    lower_80 DOUBLE,
    upper_80 DOUBLE,
    lower_95 DOUBLE,
    upper_95 DOUBLE,
    mean DOUBLE,  -- Posterior mean, in 1 over the variance of the logit.
    sd DOUBLE,  -- Posterior standard deviation, in 1 over the variance of the logit.
    PRIMARY KEY (population, series, birth_order, effect)
);

-- The age-period-cohort model's data and fit in each age group and period.
CREATE TABLE fit.apc_cells (
    population VARCHAR,
    series VARCHAR,
    birth_order VARCHAR,
    year INTEGER,
    age INTEGER,
    year_span INTEGER,
    age_span INTEGER,
    cohort INTEGER,  -- The cohort's middle birth year.
    events DOUBLE,  -- Births or marriages in the whole period; NULL in a missing cell, whose fit is interpolated.
    exposure DOUBLE,
    logit_mean DOUBLE,  -- Posterior mean of the logit, without the overdispersion term.
    logit_sd DOUBLE,  -- Posterior standard deviation of that logit.
    rate_median DOUBLE,  -- Fitted events per woman-year, with the overdispersion term.
    rate_lower_95 DOUBLE,  -- Lower bound of its 95% interval, in events per woman-year.
    rate_upper_95 DOUBLE,  -- Upper bound of its 95% interval, in events per woman-year.
    z_median DOUBLE,  -- The overdispersion term, on the logit; NULL if the model has none.
    z_lower_95 DOUBLE,  -- Lower bound of its 95% interval, on the logit.
    z_upper_95 DOUBLE,  -- Upper bound of its 95% interval, on the logit.
    PRIMARY KEY (population, series, birth_order, year, age)
);

-- One row per age-period-cohort fit, with its diagnostics.
CREATE TABLE fit.apc_fits (
    population VARCHAR,
    series VARCHAR,
    birth_order VARCHAR,
    submodel VARCHAR,  -- The effects in the model: APC, AP and so on.
    first_year INTEGER,  -- First calendar year fitted.
    last_year INTEGER,  -- Last calendar year fitted.
    cells INTEGER,  -- Number of cells with data.
    intercept DOUBLE,  -- Posterior median of the overall level, on the logit.
    deviance DOUBLE,  -- Posterior mean of the saturated binomial deviance.
    effective_parameters DOUBLE,  -- Mean deviance less the deviance at the mean logits.
    dic DOUBLE,  -- Deviance information criterion: deviance plus effective_parameters. Lower is better.
    draws INTEGER,  -- Number of posterior draws kept.
    sampler VARCHAR,  -- independence or hamiltonian. Both sample the exact posterior.
    attempts INTEGER,  -- Number of sampler runs; the last is kept.
    chains INTEGER,  -- Number of chains.
    ess DOUBLE,  -- Smallest effective sample size of any logit, effect or log precision, in draws.
    r_hat DOUBLE,  -- Largest split R-hat of the same; 1 when the chains agree.
    converged BOOLEAN,  -- False where apc.min_ess or apc.max_r_hat was missed after every retry.
    PRIMARY KEY (population, series, birth_order)
);

-- The seven age-period-cohort submodels side by side, for the series in apc.compare.
CREATE TABLE fit.submodel_comparison (
    population VARCHAR,
    series VARCHAR,
    birth_order VARCHAR,
    submodel VARCHAR,  -- A, P, C, AP, AC, PC or APC.
    chosen BOOLEAN,  -- True for the submodel that the assumptions choose, which is the one in fit.apc_effects.
    deviance DOUBLE,  -- Posterior mean of the saturated binomial deviance.
    effective_parameters DOUBLE,  -- Mean deviance less the deviance at the mean logits.
    dic DOUBLE,  -- Deviance information criterion: deviance plus effective_parameters. Lower is better.
    predictive_deviance DOUBLE,  -- Median deviance of the last apc.held_out_years, predicted from the years before.
    ess DOUBLE,  -- Smallest effective sample size of any logit, effect or log precision, in draws.
    r_hat DOUBLE,  -- Largest split R-hat of the same; 1 when the chains agree.
    converged BOOLEAN,  -- False where apc.min_ess or apc.max_r_hat was missed after every retry.
    note VARCHAR,  -- Why a figure is NULL.
    PRIMARY KEY (population, series, birth_order, submodel)
);
