"""The archive, settings, the result cache, lineage and publishing. No Dagster."""
