-- The warnings of a refresh's populations, each once, with large revisions first.
SELECT list(DISTINCT population ORDER BY population) AS populations, message
FROM lineage.warnings
WHERE step = 'revisions' OR (population IN $populations::VARCHAR[] AND step IN $steps::VARCHAR[])
GROUP BY message
ORDER BY bool_or(step = 'revisions') DESC, min(population), message
