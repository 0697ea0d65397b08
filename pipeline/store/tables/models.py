"""The results of the built-in scenarios of the standard and interregional models."""

from pipeline import reference
from pipeline.store.schema import results_of

DECLARED = tuple(results_of(name) for name in reference.scenarios("standard", "interregional"))
