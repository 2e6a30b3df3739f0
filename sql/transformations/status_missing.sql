-- What the release lacks for these populations. Steps that fail for one reason share a line, as do populations.
WITH by_population AS (
    SELECT population, status, reason, list(step ORDER BY step) AS steps
    FROM lineage.missing
    WHERE population IN $populations::VARCHAR[]
    GROUP BY population, status, reason
)
SELECT status, list(population ORDER BY population) AS populations, steps, reason
FROM by_population
GROUP BY status, steps, reason
ORDER BY status, populations, steps, reason
