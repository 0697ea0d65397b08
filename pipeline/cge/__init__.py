"""One solver, with closures and shocks, and the models that it solves."""
