-- The default forecast of each population, all births together: best, or failing that hazard_svd, ipss or freeze.
CREATE VIEW projection.headline AS
WITH chosen AS (
    SELECT population, arg_min(method, preference) AS method
    FROM projection.tfr
    JOIN (VALUES ('best', 1), ('hazard_svd', 2), ('ipss', 3), ('freeze', 4)) AS preferred (method, preference) USING (method)
    GROUP BY population
)
SELECT
    population,
    method,
    year,
    tfr,
    fertility.lower_80 AS tfr_lower_80,  -- Lower bound of TFR's 80% interval, in births per woman.
    fertility.upper_80 AS tfr_upper_80,  -- Upper bound of TFR's 80% interval, in births per woman.
    births,
    counts.lower_80 AS births_lower_80,  -- Lower bound of the 80% interval of births, from fertility alone.
    counts.upper_80 AS births_upper_80,  -- Upper bound of the 80% interval of births, from fertility alone.
    jump_off_year,
    coalesce(year < untested_from, false) AS tested,  -- True within the horizons at which past errors were measured.
    fertility.basis,
    simulated  -- True if the population's data is simulated.
FROM projection.tfr AS fertility
JOIN chosen USING (population, method)
JOIN lineage.populations USING (population)
LEFT JOIN projection.births AS counts USING (population, method, variant, birth_order, year)
WHERE variant = 'medium' AND birth_order = 'all';

-- Observed and projected years as one series for each method and variant. Filter on both before summing.
CREATE VIEW projection.series AS
WITH projections AS (
    SELECT population, method, variant, birth_order, min(year) AS first_year FROM projection.tfr GROUP BY ALL
), past AS (
    SELECT population, birth_order, year, 'observed' AS status, tfr, births, basis FROM observed.period_summary
    UNION ALL
    SELECT population, birth_order, year, 'estimated', tfr, births, basis FROM observed.history_years
    ANTI JOIN observed.period_summary USING (population, birth_order, year)
), years AS (
    SELECT * EXCLUDE (first_year) FROM projections JOIN past USING (population, birth_order) WHERE year < first_year
    UNION ALL BY NAME
    SELECT
        population, method, variant, birth_order, year, 'projected' AS status, tfr, births, fertility.basis,
        fertility.lower_80, fertility.upper_80, fertility.lower_95, fertility.upper_95
    FROM projection.tfr AS fertility
    LEFT JOIN projection.births USING (population, method, variant, birth_order, year)
)
SELECT
    population,
    method,
    variant,
    birth_order,
    year,
    status,  -- observed, estimated (scaled to an observed total) or projected.
    tfr,
    lower_80,  -- Lower bound of TFR's 80% interval, in births per woman; NULL if there is none.
    upper_80,  -- Upper bound of TFR's 80% interval, in births per woman; NULL if there is none.
    lower_95,  -- Lower bound of TFR's 95% interval, in births per woman; NULL if there is none.
    upper_95,  -- Upper bound of TFR's 95% interval, in births per woman; NULL if there is none.
    births,
    basis
FROM years;

-- Childlessness and parity progression by cohort: observed to age 49 at least, or completed by a method.
CREATE VIEW projection.parity_progression AS
WITH completed AS (
    SELECT population, 'observed' AS method, 'medium' AS variant, cohort, birth_order, cumulative_fertility AS births
    FROM observed.cohort_summary WHERE last_age >= 49
    UNION ALL
    SELECT population, method, variant, cohort, birth_order, completed_fertility FROM projection.completed_fertility
), orders AS (
    SELECT
        population, method, variant, cohort,
        max(births) FILTER (birth_order = '1') AS first_births, max(births) FILTER (birth_order = '2') AS second_births,
        max(births) FILTER (birth_order = '3') AS third_births, max(births) FILTER (birth_order = '4') AS fourth_births
    FROM completed GROUP BY ALL
)
SELECT
    population,
    method,  -- observed, or the projection method that completed the cohort.
    variant,
    cohort,
    1 - first_births AS childless,  -- Share of women who have no child. Negative where period methods overshoot.
    first_births AS to_first,  -- Share of women who have a first child.
    second_births / nullif(first_births, 0) AS to_second,  -- Share of mothers of one who have a second.
    third_births / nullif(second_births, 0) AS to_third,  -- Share of mothers of two who have a third.
    fourth_births / nullif(third_births, 0) AS to_fourth  -- Share of mothers of three who have a fourth.
FROM orders
WHERE first_births IS NOT NULL;

-- Tempo-adjusted TFR (Bongaarts and Feeney 1998): each order's TFR over 1 - r, where r is half the change in
-- its mean age from the year before to the year after. The row for all is the sum over a full set of orders.
CREATE VIEW observed.tempo_adjusted_tfr AS
WITH orders AS (
    SELECT
        population, year, birth_order, tfr,
        (later.mean_age - earlier.mean_age) / 2 AS shift
    FROM observed.period_summary
    LEFT JOIN (SELECT population, birth_order, year + 1 AS year, mean_age FROM observed.period_summary) AS earlier
        USING (population, birth_order, year)
    LEFT JOIN (SELECT population, birth_order, year - 1 AS year, mean_age FROM observed.period_summary) AS later
        USING (population, birth_order, year)
    WHERE birth_order <> 'all'
), adjusted AS (
    SELECT *, CASE WHEN shift < 1 THEN tfr / (1 - shift) END AS adjusted_tfr FROM orders
), totals AS (
    SELECT population, year, 'all' AS birth_order, sum(tfr) AS tfr, sum(adjusted_tfr) AS adjusted_tfr
    FROM adjusted GROUP BY population, year
    HAVING count(*) = count(adjusted_tfr) AND bool_or(birth_order LIKE '%+')
)
SELECT
    population,
    year,
    birth_order,
    tfr,
    shift AS mean_age_change,  -- r, in years of age per calendar year; NULL for all.
    adjusted_tfr  -- Births per woman had the timing of births not been changing.
FROM (FROM adjusted UNION ALL BY NAME FROM totals)
WHERE adjusted_tfr IS NOT NULL;
