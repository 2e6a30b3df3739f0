-- Adds the rates of an earlier release that no later release has.
WITH wanted AS (
    SELECT population, method, rate_set FROM history.rate_sets GROUP BY ALL HAVING max(release) = $release
)
INSERT INTO history.earlier_rates BY NAME
SELECT population, method, rate_set, variant, birth_order, year, age, rate, age_span, year_span
FROM read_parquet($path, hive_partitioning = false) JOIN wanted USING (population, method)
