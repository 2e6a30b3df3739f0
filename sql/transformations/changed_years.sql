-- Sums up this release's revisions by year, with the TFR before and after.
WITH old AS (
    SELECT population, year, sum(rate * age_span) AS old_tfr FROM before_release WHERE birth_order = 'all' GROUP BY ALL
), new AS (
    SELECT population, year, tfr AS new_tfr FROM observed.period_summary WHERE birth_order = 'all'
), touched AS (
    SELECT population, year, count(DISTINCT (age, birth_order)) AS cells, bool_and(change = 'added') AS only_added
    FROM lineage.revisions WHERE release = $release GROUP BY ALL
)
INSERT INTO lineage.changed_years BY NAME
SELECT
    $release AS release, population, year, cells, old_tfr, new_tfr,
    CASE
        WHEN old_tfr IS NULL THEN 'new'
        WHEN new_tfr IS NULL THEN 'removed'
        WHEN only_added THEN 'more detail'
        ELSE 'revised'
    END AS change
FROM touched LEFT JOIN old USING (population, year) LEFT JOIN new USING (population, year)
ORDER BY population, year
