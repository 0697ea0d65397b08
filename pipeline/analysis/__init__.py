"""What is done with a model's results: microsimulation and sensitivity analysis."""
