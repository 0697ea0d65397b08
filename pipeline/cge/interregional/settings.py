"""A scenario's `[interregional]` section."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.sources.settings import Names, Section


class InterregionalOptions(Section):
    regions: Literal["states", "nation"] | dict[str, Names] = "states"
    """Or each region's states, where `*` stands for those not named."""
    carry_to_states: bool = False
    """Whether to share the nation's results among the states, by MIST."""
    partner_tariffs_paid_by: Literal["partner", "brazil"] = "partner"
    """Who bears the export subsidy that stands for a cut in a partner's tariff."""
    tariffs: Literal["database", "domingues-haddad-1996"] = "database"

    @model_validator(mode="after")
    def _top_down(self) -> Self:
        if self.carry_to_states and self.regions != "nation":
            raise ValueError('carry_to_states needs regions = "nation".')
        return self
