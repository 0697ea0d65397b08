"""The code location that Dagster loads. `brsam ui` passes it the folders in the environment."""

import os
from pathlib import Path

import dagster as dg

from assets.asset import asset_of
from assets.graph import Graph
from pipeline.inputs import Inputs

_settings = os.environ.get("BRSAM_SETTINGS")
_graph = Graph(
    Inputs.at(Path(os.environ.get("BRSAM_RAW", "raw")), Path(_settings) if _settings else None),
    Path(os.environ.get("BRSAM_WAREHOUSE", "warehouse")).resolve(),
)
defs = dg.Definitions(
    assets=[asset_of(_graph, stage) for stage in _graph.stages.values()],
    # Steps take a fraction of a second, and starting a process for each takes three.
    executor=dg.in_process_executor,
)
