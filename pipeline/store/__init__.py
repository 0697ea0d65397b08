"""Table declarations, and the files that tables are kept in."""
