"""Solving a scenario of the world model."""

from brsam._run import Run
from brsam._warehouse import Place
from pipeline.cge.scenario import Scenario
from pipeline.errors import InputError
from pipeline.sources.tru_catalog import Edition


def run_world(scenario: Scenario, edition: Edition, place: Place) -> Run:
    raise InputError(f"{scenario.place}: this release has no world model.")
