"""GTAP aggregates, with Brazil's own table in them."""
