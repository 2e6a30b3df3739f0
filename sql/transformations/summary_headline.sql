-- Each population's last TFR, and the preferred projection 1, 10 and 25 years after its jump-off.
WITH latest AS (
    SELECT population, max(year) AS year, arg_max(tfr, year) AS tfr
    FROM observed.period_summary WHERE birth_order = 'all' GROUP BY population
), ahead AS (
    SELECT
        population, method,
        list({'year': year, 'tfr': tfr, 'lower': lower_80, 'upper': upper_80} ORDER BY year) AS points
    FROM projection.tfr
    WHERE birth_order = 'all' AND variant = 'medium' AND year - jump_off_year IN (1, 10, 25)
    GROUP BY population, method
    QUALIFY 1 = row_number() OVER (
        PARTITION BY population
        ORDER BY list_position(['best', 'hazard_svd', 'ipss', 'apc', 'freeze'], method) NULLS LAST, method
    )
)
SELECT population, simulated, year, tfr, method, points
FROM latest JOIN lineage.populations USING (population) LEFT JOIN ahead USING (population)
WHERE population IN $populations::VARCHAR[]
ORDER BY nation NULLS FIRST, population
