"""The economics. Internal: it imports neither Dagster nor the `brsam` and `assets` packages."""
