"""Dagster's view of the pipeline. Internal, except for the names of the assets."""
