"""The raw folder and the file of settings that a warehouse was last built from."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.store.atomic import write_atomically
from pipeline.store.warehouse import STATE


@dataclass(frozen=True)
class Origin:
    """None is the usual place: ./raw, and settings.toml in it."""

    raw: Path | None = None
    settings: Path | None = None


def remember(warehouse: Path, origin: Origin) -> None:
    named = {key: str(path.absolute()) for key, path in vars(origin).items() if path}
    with suppress(InputError):  # A warehouse that is up to date may be read-only.
        write_atomically(_file(warehouse), json.dumps(named).encode())


def remembered(warehouse: Path) -> Origin | None:
    """A path that is gone is left out. So are settings, if the usual file was written since."""
    file = _file(warehouse)
    try:
        named = {key: Path(text) for key, text in json.loads(file.read_bytes()).items()}
        origin = Origin(**{key: path for key, path in named.items() if path.exists()})
        usual = (origin.raw or Path("raw")) / "settings.toml"
        newer = usual.exists() and usual.stat().st_mtime_ns > file.stat().st_mtime_ns
        return Origin(origin.raw) if newer else origin
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def _file(warehouse: Path) -> Path:
    return warehouse / STATE / "origin.json"
