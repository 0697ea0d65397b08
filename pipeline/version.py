"""A version for each part of the pipeline that changes whenever its code or tables do."""

import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent


@cache
def code_version(*folders: str) -> str:
    """A checksum of these folders of `pipeline`, and of the modules that all folders share."""
    paths = [*_ROOT.glob("*.py"), *(p for name in folders for p in (_ROOT / name).rglob("*"))]
    digest = hashlib.sha256()
    for path in sorted(paths, key=Path.as_posix):
        if path.suffix in (".py", ".csv", ".toml"):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
