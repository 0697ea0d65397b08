"""A solved scenario, with what it was solved on."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pipeline.cge.results import Solution
from pipeline.cge.scenario import Scenario
from pipeline.sources.files import Source
from pipeline.sources.tru_catalog import Edition


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    solution: Solution
    database: Path
    edition: Edition | None
    """None for the user's own SAM."""
    inputs: list[Source]
    unit: str | None = None
    """Where it is not that of a Brazilian table or of the user's SAM."""

    @property
    def metadata(self) -> dict[str, Any]:
        edition = self.edition._asdict() if self.edition else {}
        return {
            "unit": self.unit or ("R$ million" if self.edition else "that of the SAM"),
            "parameters": {**edition, "scenario": self.scenario.as_json()},
            "inputs": [asdict(source) for source in self.inputs],
        }
