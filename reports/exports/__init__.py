"""Projections as Excel, CSV and Parquet files, each with its release and assumptions."""
