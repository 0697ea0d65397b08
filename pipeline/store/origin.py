"""The raw folder and the file of settings that a warehouse was last built from."""

import json
from dataclasses import dataclass
from pathlib import Path

from pipeline.store.atomic import write_atomically
from pipeline.store.warehouse import STATE


@dataclass(frozen=True)
class Origin:
    """None is the usual place: ./raw, and settings.toml in it."""

    raw: Path | None = None
    settings: Path | None = None


def remember(warehouse: Path, origin: Origin) -> None:
    named = {key: str(path.absolute()) for key, path in vars(origin).items() if path}
    file, content = _file(warehouse), json.dumps(named).encode()
    if not file.is_file() or file.read_bytes() != content:
        write_atomically(file, content)


def remembered(warehouse: Path) -> Origin | None:
    """A path that is gone is left out. The tables that came from it then show as stale."""
    try:
        named = {key: Path(text) for key, text in json.loads(_file(warehouse).read_bytes()).items()}
        return Origin(**{key: path for key, path in named.items() if path.exists()})
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def _file(warehouse: Path) -> Path:
    return warehouse / STATE / "origin.json"
