"""The code location that Dagster loads. `brsam ui` passes it the folders in the environment."""

import os
from pathlib import Path

from assets.graph import definitions
from pipeline.inputs import Inputs

_settings = os.environ.get("BRSAM_SETTINGS")
defs = definitions(
    Inputs.at(Path(os.environ.get("BRSAM_RAW", "raw")), Path(_settings) if _settings else None),
    Path(os.environ.get("BRSAM_WAREHOUSE", "warehouse")),
)
