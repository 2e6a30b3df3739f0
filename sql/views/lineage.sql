-- Each result with itself and every result that it rests on, at any remove.
CREATE VIEW lineage.upstream AS
WITH RECURSIVE chain AS (
    SELECT population, step, population AS upstream_population, step AS upstream_step FROM lineage.results
    UNION
    SELECT chain.population, chain.step, reads.input_population, reads.input
    FROM chain JOIN lineage.reads AS reads
        ON reads.kind = 'result' AND reads.population = upstream_population AND reads.step = upstream_step
)
SELECT
    population,
    step,
    upstream_population,  -- The population of the result that it rests on.
    upstream_step  -- The step of that result.
FROM chain;

-- What is behind this? Filter on population and step: every assumption, file, trained set and
-- model version that the result rests on, at any remove.
CREATE VIEW lineage.behind AS
WITH inputs AS (
    SELECT
        reads.population, reads.step, kind, reads.input_population,
        coalesce(files.name, input) AS name, coalesce(assumptions.value, files.sha256) AS value,
        coalesce(origin, publisher) AS origin, edition, coalesce(assumptions.citation, files.citation) AS citation
    FROM (FROM lineage.reads WHERE kind <> 'result') AS reads
    LEFT JOIN (SELECT * EXCLUDE (kind) FROM lineage.files) AS files ON kind = 'file' AND input = files.sha256
    LEFT JOIN (FROM lineage.assumptions WHERE release = (SELECT max(release) FROM lineage.releases)) AS assumptions
        ON kind = 'assumption' AND input = key AND input_population = assumptions.population
    UNION ALL BY NAME
    SELECT population, step, 'model' AS kind, population AS input_population, step AS name, model_version AS value
    FROM lineage.results
)
SELECT
    upstream.population,
    upstream.step,
    kind,  -- assumption, file, attachment (a trained set) or model.
    input_population,  -- Whose input it is: the population's own or its nation's.
    name,  -- The assumption's key, the file's name, or the model's step.
    value,  -- The assumption's value, the file's SHA-256, or the model's version.
    origin,  -- Of an assumption: default, file, option or estimated. Of a file: its publisher.
    edition,
    citation,
    list(DISTINCT inputs.step ORDER BY inputs.step) AS read_by  -- The steps that read it.
FROM lineage.upstream AS upstream
JOIN inputs ON inputs.population = upstream_population AND inputs.step = upstream_step
GROUP BY ALL;

-- What depends on this? Filter on name: every result that rests on an assumption, file or model.
CREATE VIEW lineage.dependents AS
SELECT
    kind,  -- assumption, file, attachment (a trained set) or model.
    name,  -- The assumption's key, the file's name, or the model's step.
    value,  -- The assumption's value, the file's SHA-256, or the model's version.
    input_population,  -- Whose input it is.
    population,
    step,
    status,  -- ok, or not_applicable when the result is that the data don't allow the step.
    tables  -- The tables that hold the result's rows.
FROM lineage.behind JOIN lineage.results USING (population, step);
