-- What `shussho backtest` prints: the seven rows of the protocol, for each scope, best method first.
WITH chosen AS (
    FROM evaluation.errors
    WHERE list_contains($populations, population) AND list_contains($methods, method)
        AND origin BETWEEN $first AND $last
        AND (measure = 'completed_fertility' OR step IN (1, 5, 10, 15))
),
counted AS (
    SELECT
        *,
        count(*) OVER (PARTITION BY population, origin, measure, step) AS methods_in_case,
        count(DISTINCT method) OVER (PARTITION BY scope, measure, step) AS methods_in_table
    FROM chosen
)
SELECT
    own.scope,
    measure,
    step,
    own.method,
    count(*),
    round(avg(abs(own.error)), 4),
    round(avg(own.error), 4),
    round(avg(abs(best.error)), 4),
    round(avg(own.inside_80::INTEGER), 2),
    round(avg(own.inside_95::INTEGER), 2),
    round(avg(own.interval_score_80), 3)
FROM counted AS own
LEFT JOIN (FROM evaluation.errors WHERE method = 'best') AS best USING (population, origin, measure, step)
WHERE NOT $shared OR methods_in_case = methods_in_table
GROUP BY own.scope, measure, step, own.method
ORDER BY own.scope, measure, step, avg(abs(own.error)) / avg(abs(best.error)), avg(abs(own.error)), own.method
