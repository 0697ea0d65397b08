"""The code location that Dagster loads. `brsam ui` passes it the folders in the environment."""

import os
from pathlib import Path

from assets.graph import definitions
from pipeline.sources.tru_catalog import find_tables

defs = definitions(
    find_tables(Path(os.environ.get("BRSAM_RAW", "raw"))),
    Path(os.environ.get("BRSAM_WAREHOUSE", "warehouse")),
)
