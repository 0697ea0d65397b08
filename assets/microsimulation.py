"""Poverty and inequality, downstream of a scenario."""

from functools import partial

import pandas as pd

from assets.stage import Maybe, Product, Stage
from pipeline.analysis.microsimulation.choice import (
    HOW_TO_GET_RECORDS,
    SURVEY_TABLES,
    records_of,
    survey_of,
)
from pipeline.analysis.microsimulation.run import CHECKS, Study, headline
from pipeline.cge.scenario import Scenario
from pipeline.inputs import Inputs
from pipeline.partitions import Skipped, Survey
from pipeline.sources.tru_catalog import Edition
from pipeline.store.tables.microsimulation import (
    BY_DEFAULT,
    SCENARIOS,
    distribution_tables,
    effects_table,
)


def distribution(
    inputs: Inputs,
    scenario: Scenario,
    edition: Edition,
    effects: pd.DataFrame,
    given: dict[str, pd.DataFrame | None],
) -> Product:
    frames = [frame for name in SURVEY_TABLES if (frame := given[name]) is not None]
    survey = survey_of(inputs, scenario, edition)
    records = records_of(inputs, scenario, survey, frames) if survey and frames else None
    study = Study(scenario, inputs.settings().households, given["household_groups"], records)
    if (found := study.outcome(effects)) is None:
        raise Skipped(f"{scenario.place} has one household. {HOW_TO_GET_RECORDS}")
    rows = headline(found.distribution, study.settings.scale)
    shown = rows[rows["variable"].str.startswith(("gini", "poverty_headcount"))]
    shown = shown[(shown["region"] == "BR") & shown["item"].isin(["", "per_head"])]
    return Product(
        [found.distribution, found.decomposition, found.lorenz],
        found.checks,
        parameters={
            "microsimulation": study.settings.model_dump(),
            "microsimulation_survey": survey.name if survey and records else None,
            "microsimulation_notes": list(found.notes),
        },
        figures=dict(zip(shown["variable"] + ", %", shown["change_pct"].fillna(0), strict=True)),
    )


def _built_in(inputs: Inputs, name: str) -> Stage:
    effects = effects_table(name).name

    def survey(edition: Edition) -> Survey | None:
        return survey_of(inputs, Scenario.load(name), edition)

    def make(edition: Edition, **tables: pd.DataFrame) -> Product:
        return distribution(inputs, Scenario.load(name), edition, tables[effects], dict(tables))

    return Stage(
        tables=[table.name for table in distribution_tables(name)],
        group="microsimulation",
        inputs=[effects, "household_groups", *(Maybe(table, survey) for table in SURVEY_TABLES)],
        make=make,
        checks=CHECKS,
        settings=["households"],
        on_request=name != BY_DEFAULT,
    )


def stages(inputs: Inputs) -> list[Stage]:
    return list(map(partial(_built_in, inputs), SCENARIOS))
