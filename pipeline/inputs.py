"""Where a build gets what the user gives it."""

from dataclasses import dataclass
from pathlib import Path

from pipeline.settings import Settings
from pipeline.sources.tru_catalog import Catalog, find_tables


@dataclass(frozen=True)
class Inputs:
    """The catalog decides the partitions, and so is read once. The rest is read when it is used."""

    raw: Path
    catalog: Catalog
    settings_file: Path | None = None

    @classmethod
    def at(cls, raw: Path, settings_file: Path | None = None) -> "Inputs":
        return cls(raw, find_tables(raw), settings_file)

    def settings_path(self) -> Path | None:
        """The file named, or else raw/settings.toml if there is one."""
        usual = self.raw / "settings.toml"
        return self.settings_file or (usual if usual.exists() else None)

    def settings(self) -> Settings:
        path = self.settings_path()
        return Settings() if path is None else Settings.load(path)
