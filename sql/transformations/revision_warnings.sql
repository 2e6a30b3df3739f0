-- Warns of each population in which this release moved an old year's TFR past the threshold.
INSERT INTO lineage.warnings BY NAME
SELECT
    population,
    'revisions' AS step,
    format(
        'TFR was revised by more than {} in {} old year(s), most in {}: from {:.3f} to {:.3f}',
        $threshold::DOUBLE, count(*), arg_max(year, moved), arg_max(old_tfr, moved), arg_max(new_tfr, moved)
    ) AS message
FROM (SELECT *, abs(new_tfr - old_tfr) AS moved FROM lineage.changed_years WHERE release = $release)
WHERE moved > $threshold
GROUP BY population
