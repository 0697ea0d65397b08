"""All the assets, over one folder of raw files and one warehouse."""

from pathlib import Path

import dagster as dg

from assets import models, national, sources
from assets.io_manager import ParquetIOManager
from assets.partitions import partitions_of
from assets.stage import asset_of
from pipeline.sources.tru_catalog import Catalog


def all_assets(catalog: Catalog) -> list[dg.AssetsDefinition]:
    partitions = partitions_of(catalog.editions)
    stages = [*sources.stages(catalog), *national.STAGES, *models.STAGES]
    return [asset_of(stage, partitions) for stage in stages]


def definitions(catalog: Catalog, warehouse: Path) -> dg.Definitions:
    return dg.Definitions(
        assets=all_assets(catalog),
        resources={"io_manager": ParquetIOManager(warehouse=str(warehouse.resolve()))},
        # Steps take a fraction of a second, and starting a process for each takes three.
        executor=dg.in_process_executor,
    )
