"""From the supply-use tables to the national SAM."""
