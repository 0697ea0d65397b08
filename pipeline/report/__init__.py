"""The HTML report: one file for an edition, which needs no network."""
