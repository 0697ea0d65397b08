"""Source files, loose or inside a zip, and their checksums."""

import hashlib
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pipeline.errors import InputError

LARGEST_FILE = 1 << 30
"""Bytes that one file may take in memory. IBGE's largest workbook has under 2 MB."""

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError)


@dataclass(frozen=True)
class Source:
    """An input as the provenance records it."""

    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "Source":
        return cls(name, hashlib.sha256(content).hexdigest())


@dataclass(frozen=True)
class SourceFile:
    """A file that can be read. `name` is what messages and the provenance call it."""

    name: str
    path: Path
    member: str | None = None

    @classmethod
    def at(cls, path: Path) -> "SourceFile":
        return cls(str(path), path)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.member or self.path.name).suffix.lower()

    def read(self) -> bytes:
        try:
            if self.member is None:
                self._refuse_huge(self.path.stat().st_size)
                return self.path.read_bytes()
            with zipfile.ZipFile(self.path) as archive:
                self._refuse_huge(archive.getinfo(self.member).file_size)
                return archive.read(self.member)
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {error.strerror or error}.") from error
        except _ZIP_FAULTS as error:
            raise _damaged_zip(self.name, error) from error

    def _refuse_huge(self, size: int) -> None:
        if size > LARGEST_FILE:
            raise InputError(
                f"{self.name}: its {size:,} bytes are over the limit of {LARGEST_FILE:,}."
            )


def files_under(raw: Path, folder: str) -> list[SourceFile]:
    """Every file under `raw/folder`, with each zip replaced by its members."""
    files: list[SourceFile] = []
    for path in sorted((raw / folder).rglob("*")):
        relative = PurePosixPath(path.relative_to(raw).as_posix())
        if path.is_dir() or _is_litter(relative):
            continue
        name = f"raw/{relative}"
        if path.suffix.lower() != ".zip":
            files.append(SourceFile(name, path))
            continue
        try:
            with zipfile.ZipFile(path) as archive:
                members = sorted(info.filename for info in archive.infolist() if not info.is_dir())
        except (OSError, *_ZIP_FAULTS) as error:
            raise _damaged_zip(name, error) from error
        files += [
            SourceFile(f"{name}/{member}", path, member)
            for member in members
            if not _is_litter(PurePosixPath(member))
        ]
    return files


def _is_litter(path: PurePosixPath) -> bool:
    """Hidden files, and those that Excel, Windows and macOS leave beside the real ones."""
    return any(part.startswith((".", "~$", "__MACOSX", "Thumbs.db")) for part in path.parts)


def _damaged_zip(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: the zip is damaged or cut off ({error}). Download it again.")
