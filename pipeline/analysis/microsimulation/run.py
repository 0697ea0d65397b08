"""Incomes before and after a scenario: among household groups, and among a survey's people."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline import reference
from pipeline.analysis.microsimulation import records, tables
from pipeline.analysis.microsimulation.choice import (
    HOW_TO_GET_RECORDS,
    NONE,
    SurveyRecords,
)
from pipeline.analysis.microsimulation.effects import Effects
from pipeline.analysis.microsimulation.families import BEFORE_MOVES, Families
from pipeline.analysis.microsimulation.groupings import NATION, groupings
from pipeline.analysis.microsimulation.measures import INEQUALITY, POVERTY, Sample
from pipeline.analysis.microsimulation.population import Population, population_of
from pipeline.analysis.microsimulation.settings import Microsimulation
from pipeline.analysis.microsimulation.tables import Pair
from pipeline.cge.interregional.regions import region_of_each
from pipeline.cge.interregional.settings import InterregionalOptions
from pipeline.cge.scenario import Scenario
from pipeline.checks import Check
from pipeline.errors import InputError, first_few
from pipeline.households.families import groups_of
from pipeline.households.settings import Households
from pipeline.regional.macroregions import MACROREGIONS

AMONG_GROUPS = "among_groups"
"""The scale on which everyone has their household group's income per head."""
CHECKS = {**records.CHECKS, tables.ADD_UP: "The parts of each index add up to it."}
_GROUPS_ONLY = (
    "With no survey, inequality is only that among household groups, which leaves out all that is "
    f"within them. {HOW_TO_GET_RECORDS}"
)
_NOMINAL = ("family_income", "family_cpi")
_OF_GROUPS = (*POVERTY, *_NOMINAL, "real_family_income", BEFORE_MOVES)


@dataclass(frozen=True)
class Outcome:
    distribution: pd.DataFrame
    decomposition: pd.DataFrame
    lorenz: pd.DataFrame
    families: pd.DataFrame | None
    """The survey's records after the shock."""
    checks: Sequence[Check]
    notes: Sequence[str]


class Study:
    """A scenario's link to its households. What it does once serves every set of effects."""

    def __init__(
        self,
        scenario: Scenario,
        households: Households,
        sizes: pd.DataFrame | None,
        survey: SurveyRecords | None,
    ) -> None:
        """`sizes` is the table `household_groups`."""
        self.scenario, self.households, self.sizes = scenario, households, sizes
        self.settings = scenario.microsimulation or Microsimulation()
        self.people: Population | None = None
        self.notes = [] if survey or self.settings.survey == NONE else [_GROUPS_ONLY]
        if survey:
            self.people = population_of(
                survey.households,
                survey.persons,
                survey.incomes,
                households.profits,
                self.settings.working_age,
                survey.place,
            )
            self.groupings = groupings(
                self.people,
                self.settings.by or (),
                households.all_groupings(),
                survey.own_columns,
                f"{scenario.place}, microsimulation, by",
            )
            self.notes += [*survey.notes, *self.people.notes]

    def outcome(self, table: pd.DataFrame, draws: bool = True) -> Outcome | None:
        """From the table of effects. None with no survey and one household."""
        effects, grouping = self._linked(table)
        pairs = self._among_groups(effects, grouping)
        measured = [tables.measured(pairs).query("measure in @INEQUALITY")] if pairs else []
        parts = [frame for pair in pairs[1:] for frame in tables.decomposed(pairs[0], pair)]
        checks, notes, after = [Check(name, []) for name in records.CHECKS], self.notes, None
        if self.people:
            settings = self.settings if draws else self.settings.model_copy(update={"draws": 0})
            accounts = effects.in_regions(self._codes(self.people, grouping))
            carried = records.carry(effects, self.people, accounts, settings, self._place)
            families = Families(self.people, carried, self.groupings, settings)
            measured.append(families.distribution())
            parts += families.decomposition()
            pairs += families.pairs.values()
            checks, notes = carried.checks, [*notes, *carried.notes]
            after = families.after(accounts)
        if not pairs:
            return None
        distribution = _joined(measured, tables.DISTRIBUTION, "change_pct", "low", "high")
        if self.scenario.model == "world":  # It gives a household's income in real terms only.
            nominal = distribution["measure"].isin(_NOMINAL) & (distribution["by"] != "household")
            distribution = distribution[~nominal].reset_index(drop=True)
        decomposition = _joined(parts, tables.DECOMPOSITION, "change_pct")
        lorenz = _joined(map(tables.curves, pairs), tables.LORENZ)
        checks = [*checks, tables.add_up_check(distribution, decomposition)]
        return Outcome(distribution, decomposition, lorenz, after, checks, notes)

    @property
    def _place(self) -> str:
        return f"{self.scenario.place}, {self.scenario.database}"

    def _linked(self, table: pd.DataFrame) -> tuple[Effects, str | None]:
        """With each state's region, and the grouping that the model's households are in."""
        if self.scenario.model == "interregional":
            options = self.scenario.interregional or InterregionalOptions()
            regions = region_of_each(list(reference.STATES), options, self.scenario.place)
            return Effects(table, regions), "states"
        if table["activity"].str.contains("@").any():
            return Effects(table, MACROREGIONS), "bittencourt"
        is_one = (table["account"] == "hh:all").any()
        return Effects(table, {}), None if is_one else self.households.grouping

    def _codes(self, people: Population, grouping: str | None) -> pd.Series:
        if grouping is None:
            return pd.Series("all", people.families.index)
        return groups_of(people.families, self.households.all_groupings()[grouping], grouping)

    def _among_groups(self, effects: Effects, grouping: str | None) -> list[Pair]:
        """For the nation, and by region or area if the groups have one."""
        if self.sizes is None or grouping is None:
            return []
        groups, rows = effects.households(), self.sizes[self.sizes["grouping"] == grouping]
        persons = rows["persons"].groupby(effects.in_regions(rows["household"])).sum()
        if strangers := list(groups.index.symmetric_difference(persons.index)):
            raise InputError(
                f"{self._place}: it and household_groups differ in {first_few(strangers)}. Run "
                "`brsam build`."
            )
        weight, names = persons[groups.index].to_numpy(), groups.index.to_series()
        before = groups["base"].to_numpy() / weight
        after = before * (groups["income"] * groups["after_tax"] / groups["prices"]).to_numpy()
        labels = {
            "nation": pd.Series(NATION, names.index),
            "region": names.str.extract("@(.*)")[0],
            "area": names.str.extract("(urban|rural)")[0],
        }
        pairs = []
        for by, label in labels.items():
            group, distinct = pd.factorize(label, sort=True)
            if by == "nation" or (len(distinct) > 1 and (group >= 0).all()):
                sides = (Sample(x, weight, group, len(distinct)) for x in (before, after))
                pairs.append(Pair(AMONG_GROUPS, by, list(distinct), *sides))
        return pairs


def _joined(frames: Iterable[pd.DataFrame], key: list[str], *others: str) -> pd.DataFrame:
    numbers = ["base", "value", *others]
    none = pd.DataFrame(columns=[*key, *numbers]).astype(dict.fromkeys(key, "str"))
    table = pd.concat([*frames] or [none]).reindex(columns=[*key, *numbers])
    table = table.astype(dict.fromkeys(numbers, np.float64))
    return table.dropna(subset=["base", "value"], how="all").sort_values(key, ignore_index=True)


def headline(distribution: pd.DataFrame, scale: str) -> pd.DataFrame:
    """The rows that join a scenario's results. `scale` is that of poverty."""
    rows = distribution.dropna(subset=["base", "value"])
    nation, by_state = rows["by"] == "nation", rows["by"] == "state"
    among, indices = rows["scale"] == AMONG_GROUPS, nation & rows["measure"].isin(INEQUALITY)
    wanted = rows["measure"].isin(_OF_GROUPS) & rows["by"].isin(
        ["nation", "state", "class", "area"]
    )
    wanted |= nation & rows["measure"].isin(["poor_families", "poor_persons", "poverty_line"])
    rows = rows.assign(
        variable=rows["measure"].mask(among, rows["measure"] + "_" + AMONG_GROUPS),
        region=rows["group"].where(by_state, NATION),
        item=rows["group"].mask(nation | by_state, "").mask(indices & ~among, rows["scale"]),
    )
    chosen = rows[indices | (wanted & rows["scale"].isin([scale, "family"]))]
    return chosen[["variable", "region", "item", "base", "value", "change_pct"]]
