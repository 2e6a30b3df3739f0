-- The models that the data of a refresh's populations don't allow. Births and backtests follow their method.
SELECT list(population ORDER BY population) AS populations, step || ': ' || reason
FROM lineage.missing
WHERE status = 'not_applicable' AND population IN $populations::VARCHAR[] AND step IN $steps::VARCHAR[]
    AND (step = 'observed' OR step LIKE 'projection.%')
GROUP BY step, reason
ORDER BY count(*) DESC, step, reason
