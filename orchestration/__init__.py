"""Dagster definitions, resources, schedules and sensors, and the command line."""
