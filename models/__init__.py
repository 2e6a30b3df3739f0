"""Demography and statistics: arrays and frames in, results out. No files, SQL or Dagster."""
