"""Dagster's own state, which is kept in the warehouse so that run history lasts."""

from pathlib import Path

from pipeline.store.atomic import write_atomically


def dagster_home(warehouse: Path) -> Path:
    """Made if it is missing. Settings that the user has edited are left alone."""
    settings = warehouse.resolve() / ".dagster" / "dagster.yaml"
    if not settings.exists():
        write_atomically(settings, Path(__file__).with_name("dagster.yaml").read_bytes())
    return settings.parent
