"""Adding poverty and inequality to a solved scenario, and printing them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Console
from rich.table import Table

from brsam._database import database_of
from brsam._display import percent, table
from brsam._place import Place
from brsam._run import Run
from pipeline.analysis.microsimulation.choice import (
    HOW_TO_GET_RECORDS,
    SURVEY_TABLES,
    records_of,
    survey_of,
)
from pipeline.analysis.microsimulation.effects import effects_of
from pipeline.analysis.microsimulation.families import BEFORE_MOVES
from pipeline.analysis.microsimulation.run import AMONG_GROUPS, Outcome, Study, headline
from pipeline.analysis.microsimulation.settings import Microsimulation
from pipeline.analysis.microsimulation.subtotals import subtotals_of
from pipeline.analysis.microsimulation.world import world_effects
from pipeline.cge.run import solve_on
from pipeline.cge.scenario import Scenario
from pipeline.checks import require
from pipeline.errors import BrsamError, InputError
from pipeline.partitions import Partition
from pipeline.sources.files import Source
from pipeline.store.tables.microsimulation import UNIT
from pipeline.store.warehouse import lineage

_KEY = ["variable", "region", "item"]
_TABLES = ("distribution", "decomposition", "lorenz", "families")
_LEFT_OUT = "Poverty and inequality are left out."
_NAMES = {
    "gini": "Gini",
    "theil": "Theil",
    "poverty_headcount": "Poverty headcount",
    "poverty_gap": "Poverty gap",
    "poverty_squared_gap": "Squared poverty gap",
}
_SCALES = {"per_head": "per head", "equivalent": "per adult equivalent"}


def with_distribution(run: Run, place: Place) -> Run:
    """Unless the scenario has `[microsimulation]`, a database of the user's own is left alone, and
    a failure is a note beside the model's results.
    """
    if run.scenario.microsimulation:
        return _with_distribution(run, place)
    if run.edition is None:
        return run
    try:
        return _with_distribution(run, place)
    except BrsamError as error:
        return _noted(run, f"{_LEFT_OUT} {error}")


def _noted(run: Run, note: str) -> Run:
    return replace(run, solution=replace(run.solution, notes=(*run.solution.notes, note)))


def _with_distribution(run: Run, place: Place) -> Run:
    scenario, asked = run.scenario, run.scenario.microsimulation
    is_world = scenario.model == "world"
    if asked and asked.subtotals and (is_world or run.solution.subtotals is None):
        raise InputError(
            f"{scenario.place}, microsimulation: `subtotals` needs the standard or the "
            "interregional model, and a `subtotal` on each shock."
        )
    study, sources, notes = _study(run, place)
    found = None
    if study.people or study.sizes is not None:
        results = run.solution.results
        effects = world_effects(results, scenario.place) if is_world else effects_of(run.solution)
        found = study.outcome(effects)
    if found is None:
        return _noted(run, f"There is no survey. {HOW_TO_GET_RECORDS}") if asked else run
    rows, subtotals = _results(study, found), run.solution.subtotals
    if study.settings.subtotals:
        both = pd.concat([subtotals, _subtotals(run, place, study, rows)])
        subtotals = both.sort_values(_KEY, kind="stable", ignore_index=True)
    solution = replace(
        run.solution,
        results=pd.concat([run.solution.results, rows]).sort_values(_KEY, ignore_index=True),
        notes=(*run.solution.notes, *notes, *found.notes),
        subtotals=subtotals,
        distribution=found.distribution,
        decomposition=found.decomposition,
        lorenz=found.lorenz,
        families=found.families,
    )
    return replace(run, solution=solution, inputs=list(dict.fromkeys([*run.inputs, *sources])))


def _study(run: Run, place: Place) -> tuple[Study, list[Source], list[str]]:
    """With the sources of its tables, and notes."""
    scenario, inputs = run.scenario, place.inputs()
    survey = survey_of(inputs, scenario, run.edition or scenario.edition(None, None, []))
    wanted: list[tuple[str, Partition]] = [(name, survey) for name in SURVEY_TABLES if survey]
    if run.edition and scenario.model != "world" and scenario.database != "sam_national":
        wanted.append(("household_groups", run.edition))
    stored = place.tables(wanted)
    frames = {name: data.frame for (name, _), data in zip(wanted, stored, strict=True)}
    common = [frames[name] for name in SURVEY_TABLES if survey]
    records = records_of(inputs, scenario, survey, common) if survey else None
    study = Study(scenario, inputs.settings().households, frames.get("household_groups"), records)
    said = any("stale" in note for note in run.solution.notes)
    return study, lineage(stored), [] if said else place.stale(wanted)


def _results(study: Study, found: Outcome) -> pd.DataFrame:
    require(found.checks, f"{study.scenario.place}, microsimulation", "It was withheld.")
    return headline(found.distribution, study.settings.scale)


def _subtotals(run: Run, place: Place, study: Study, whole: pd.DataFrame) -> pd.DataFrame:
    data = database_of(run.scenario, run.edition or run.scenario.edition(None, None, []), place)

    def results_of(part: Scenario) -> pd.DataFrame:
        solution = solve_on(part, data.tables, str(data.path), data.accounts)
        found = study.outcome(effects_of(solution), draws=False)
        return whole if found is None else _results(study, found)

    return subtotals_of(run.scenario, whole, results_of)


def tables_asked_for(
    run: Run, paths: Sequence[Path | None]
) -> list[tuple[str, pd.DataFrame, Path, dict[str, Any]]]:
    """A label, the table, its file and its metadata, for each of `_TABLES` that has a path."""
    asked = []
    for name, path in zip(_TABLES, paths, strict=True):
        if path is not None:
            if (frame := getattr(run.solution, name)) is None:
                failures = [note for note in run.solution.notes if note.startswith(_LEFT_OUT)]
                own = "On a database of your own, add [microsimulation] to the scenario."
                usual = HOW_TO_GET_RECORDS if run.edition or run.scenario.microsimulation else own
                raise InputError(f"--{name}-out: there is no such table. {[*failures, usual][0]}")
            asked.append((name.capitalize(), frame, path, run.metadata | {"unit": UNIT}))
    return asked


def show_distribution(console: Console, run: Run) -> None:
    if (distribution := run.solution.distribution) is None:
        failed = any(note.startswith(_LEFT_OUT) for note in run.solution.notes)
        if run.edition and not failed and not run.scenario.microsimulation:
            console.print(HOW_TO_GET_RECORDS)
        return
    settings = run.scenario.microsimulation or Microsimulation()
    rows = distribution.set_index(["scale", "by", "measure", "group"]).sort_index()
    if run.solution.families is None:
        shown = [(f"{_NAMES[name]}, per head", AMONG_GROUPS, name) for name in ("gini", "theil")]
        console.print(_national(rows, "Among household groups only", shown, None))
        return
    scale, line = settings.scale, rows["base"][settings.scale, "nation", "poverty_line", "BR"]
    shown = [(f"Gini, {words}", name, "gini") for name, words in _SCALES.items()]
    shown += [(f"Theil, {_SCALES[scale]}", scale, "theil")]
    shown += [(label, scale, name) for name, label in _NAMES.items() if "poverty" in name]
    confidence = settings.confidence if settings.draws else None
    console.print(_national(rows, f"Among {settings.count}", shown, confidence))
    console.print(f"The poverty line is R$ {line:,.2f} a month {_SCALES[scale]}.")
    columns = {
        "Prices": ("family", "family_cpi"),
        "Real\nincome": ("family", BEFORE_MOVES),
        "Once jobs\nhave moved": ("family", "real_family_income"),
        "Poverty\nheadcount": (scale, "poverty_headcount"),
        "Poverty\ngap": (scale, "poverty_gap"),
    }
    if run.scenario.model == "world":
        del columns["Prices"]
    classes = table("Change, %, by\nbenchmark income", *columns)
    changes = pd.concat(
        [rows["change_pct"].loc[(x, "class", y)] for x, y in columns.values()], axis=1
    )
    for name, *values in changes.sort_index().itertuples():
        classes.add_row(name, *map(percent, values))
    console.print(classes)


def _national(
    rows: pd.DataFrame, heading: str, shown: list[tuple[str, str, str]], confidence: float | None
) -> Table:
    """`shown` has each line's label, scale and measure."""
    interval = [f"{100 * confidence:g}% interval"] if confidence else []
    made = table(heading, "Base", "After", "Change, %", *interval)
    for label, scale, measure in shown:
        base, value, change, low, high = rows.loc[[(scale, "nation", measure, "BR")]].to_numpy()[0]
        ends = [f"{percent(low)} to {percent(high)}" for _ in interval]
        made.add_row(label, f"{base:.4f}", f"{value:.4f}", percent(change), *ends)
    return made
