-- Each schedule's usable fit of lowest BIC. Its curve is in fit.schedule_rates.
CREATE VIEW fit.best_schedules AS
SELECT
    population,
    series,
    axis,  -- period or cohort.
    time,  -- The calendar year of a period, or the birth year of a cohort.
    birth_order,
    model,  -- The schedule model.
    status,  -- ok or limit.
    complete,  -- False for an unfinished cohort, whose level and ages are then extrapolated.
    rmse,  -- Root mean squared error, in events per woman-year.
    bic,  -- Schwarz's criterion, unitless.
    level,  -- Sum of the fitted rates, in events per woman.
    mean_age,
    mode_age,  -- Exact age at which the fitted rates peak, in years.
    sd_age  -- Standard deviation of age under the fitted rates, in years.
FROM fit.schedules
WHERE status IN ('ok', 'limit') AND bic IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY population, series, axis, time, birth_order ORDER BY bic, model) = 1;

-- How far a fit to a censored cohort lies from the same model's fit to the complete cohort.
CREATE VIEW fit.censoring_bias AS
SELECT
    population,
    series,
    birth_order,
    model,  -- The schedule model.
    censored_at,  -- Exact age from which the rates were hidden, in years.
    count(*) AS cohorts,  -- Number of cohorts tried.
    count(level) AS usable,  -- Number with a usable censored fit; the means cover only these.
    100 * avg(level / complete_level - 1) AS level_bias,  -- Mean error of the level, in percent.
    100 * avg(abs(level / complete_level - 1)) AS level_error,  -- Mean absolute error of the level, in percent.
    avg(mean_age - complete_mean_age) AS mean_age_bias  -- Mean error of the mean age, in years.
FROM fit.censored_fits
GROUP BY ALL;
