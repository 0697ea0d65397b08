"""All the assets, over one folder of raw files and one warehouse."""

from pathlib import Path

import dagster as dg

from assets import (
    households,
    microsimulation,
    models,
    national,
    regional,
    sensitivity,
    sources,
    world,
)
from assets.io_manager import ParquetIOManager
from assets.partitions import partitions_of
from assets.stage import asset_of
from pipeline.inputs import Inputs


def all_assets(inputs: Inputs) -> list[dg.AssetsDefinition]:
    partitions = partitions_of(inputs.catalog.editions)
    parts = (national, households, regional, world, models, microsimulation, sensitivity)
    stages = [*sources.stages(inputs.catalog), *(s for part in parts for s in part.stages(inputs))]
    return [asset_of(stage, partitions) for stage in stages]


def definitions(inputs: Inputs, warehouse: Path) -> dg.Definitions:
    return dg.Definitions(
        assets=all_assets(inputs),
        resources={"io_manager": ParquetIOManager(warehouse=str(warehouse.resolve()))},
        # Steps take a fraction of a second, and starting a process for each takes three.
        executor=dg.in_process_executor,
    )
