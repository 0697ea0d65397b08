"""A version for each part of the project that changes whenever its code or its tables do."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^ *from ((?:pipeline|assets)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DATA = (".csv", ".toml", ".html", ".css")


@cache
def code_version(module: str) -> str:
    """A checksum of a module, of ours that it imports at any remove, and of the data by them."""
    found: set[Path] = set()
    waiting = _files_of(module)
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_by(path)
    folders = {path.parent for path in found} - {_ROOT / "pipeline"}
    found |= {path for folder in folders for path in folder.rglob("*") if path.suffix in _DATA}
    digest = hashlib.sha256()
    for path in sorted(found, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@cache
def _imported_by(path: Path) -> list[Path]:
    """Imports inside functions count too."""
    modules = [
        module
        for package, names in _IMPORT.findall(path.read_text(encoding="utf-8"))
        for module in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names)))
    ]
    return [file for module in modules for file in _files_of(module)]


def _files_of(module: str) -> list[Path]:
    stem = _ROOT.joinpath(*module.split("."))
    return [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
