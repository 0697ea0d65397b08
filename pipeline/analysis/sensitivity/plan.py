"""Choosing the method, and the points at which a scenario is to be solved."""

import pickle
from dataclasses import dataclass

from pipeline import limits
from pipeline.analysis.sensitivity.correlation import copula_factor, correlations, factor_of
from pipeline.analysis.sensitivity.draws import Job, Solver
from pipeline.analysis.sensitivity.entries import entries
from pipeline.analysis.sensitivity.parameters import parameters_of
from pipeline.analysis.sensitivity.points import random_points, stroud
from pipeline.analysis.sensitivity.quantities import Shocks
from pipeline.analysis.sensitivity.settings import Sensitivity
from pipeline.arrays import Floats
from pipeline.cge.experiment import Experiment
from pipeline.errors import InputError, first_few

_NOTABLE_CUT = 0.01


@dataclass(frozen=True)
class Plan:
    solver: Solver
    points: Floats
    """Draw by parameter."""
    correlation: Floats
    """Parameter by parameter."""


def plan(experiment: Experiment, settings: Sensitivity, notes: list[str]) -> Plan:
    scenario, model = experiment.scenario, experiment.calibrate({})
    model.shocked_levels(notes)  # It refuses unsound shocks.
    shocks = Shocks(model.closure, scenario)
    parameters = parameters_of(entries(experiment, shocks, settings), notes)
    names, shapes = parameters.names, parameters.shapes
    place, figures = f"{scenario.place}, sensitivity", len(names) * (settings.draws or 0)
    limits.refuse_over(
        limits.MOST_PARAMETERS, len(names), "parameters", place, "Vary some `together`."
    )
    limits.refuse_over(
        limits.MOST_FIGURES, figures, "draws times parameters", place, "Take fewer draws."
    )
    correlation = correlations(names, settings, scenario)
    if cut := [name for name, x in zip(names, shapes, strict=True) if x.cut_off > _NOTABLE_CUT]:
        skew = "" if settings.is_sample else " Stroud's points do not follow the skew it leaves."
        notes.append(
            f"The cut at zero takes up to {max(x.cut_off for x in shapes):.0%} of the distribution "
            f"of {first_few(cut, 3)}, and moves its mean.{skew}"
        )
    solver = Solver(pickle.dumps(Job(experiment, shocks, parameters)))
    if settings.is_sample:
        factor = copula_factor(correlation, shapes, notes)
        points = random_points(shapes, factor, settings.draws or 500, settings.seed)
        return Plan(solver, points, correlation)

    means, deviations = parameters.moments()
    points = means + deviations * (stroud(len(names)) @ factor_of(correlation).T)
    if crossing := parameters.crossing_zero(points):
        raise InputError(
            f"{place}: Stroud's points take {first_few(crossing, 3)} across "
            "zero. Narrow the distribution, weaken its correlations, or use --method monte-carlo."
        )
    return Plan(solver, points, correlation)
