"""The user's choices about how the states and partners are made."""

from typing import Literal

from pipeline.sources.settings import Names, Section


class Regional(Section):
    tariffs: Literal["2011", "1996", 2011, 1996] = 2011
    """The year of both sides' rates: GTAP's, or those of Domingues and Haddad (2005)."""
    partners: dict[str, Names] = {}  # noqa: RUF012
    """The user's own blocs, each a list of countries or of the default partners."""
