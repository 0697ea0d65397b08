"""Source files, loose or inside a zip, and their checksums."""

import hashlib
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TypeVar

from pipeline import limits
from pipeline.errors import InputError, first_few
from pipeline.sources.archives import ZIP_FAULTS, refuse_large, unpack
from pipeline.sources.workbook import SUFFIXES, is_workbook

_TABLES = (".csv", ".rar", ".7z", ".gz", ".tar", ".zip")
"""Files that a user may take for tables."""
T = TypeVar("T")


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
                return unpack(archive, self.member)
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {error.strerror or error}.") from error
        except ZIP_FAULTS as error:
            raise _damaged_zip(self.name, error) from error

    def _refuse_huge(self, size: int) -> None:
        limits.refuse_over(limits.LARGEST_FILE, size, "bytes", self.name)


def files_under(raw: Path, folder: str) -> list[SourceFile]:
    """Every file under `raw/folder`, with each zip replaced by its members."""
    files: list[SourceFile] = []
    top = raw / folder
    for path in [top] if top.is_file() else sorted(top.rglob("*")):
        relative = PurePosixPath(path.relative_to(raw).as_posix())
        if path.is_dir() or _is_litter(relative):
            continue
        name = f"raw/{relative}"
        if path.suffix.lower() != ".zip":
            files.append(SourceFile(name, path))
            continue
        try:
            with zipfile.ZipFile(path) as archive:
                refuse_large(archive, limits.LARGEST_UNPACKED, name)
                members = sorted(info.filename for info in archive.infolist() if not info.is_dir())
        except (OSError, *ZIP_FAULTS) as error:
            raise _damaged_zip(name, error) from error
        files += [
            SourceFile(f"{name}/{member}", path, member)
            for member in members
            if not _is_litter(PurePosixPath(member))
        ]
    return files


def recognised_under(
    raw: Path,
    folder: str,
    read: Callable[[str, bytes], list[T]],
    takes: str,
    also: Sequence[str] = (),
) -> list[tuple[SourceFile, T]]:
    """What `read` finds in each workbook, and in each file with an ending in `also`.

    IBGE's zips hold more than we read. But a table, or a whole zip, in which nothing is found is
    an error: to pass over it would build from other data than the user thinks.
    """
    found: list[tuple[SourceFile, T]] = []
    others: list[SourceFile] = []
    for file in files_under(raw, folder):
        content = file.read()
        unnamed = is_workbook(content) and file.suffix not in (*_TABLES, ".doc", ".docx")
        if file.suffix in (*SUFFIXES, *also) or unnamed:
            found += [(file, item) for item in read(file.name, content)]
            others.append(file)
        elif file.suffix in _TABLES:
            others.append(file)
    recognised = {file.path for file, _ in found}
    if strangers := [file.name for file in others if file.path not in recognised]:
        raise InputError(
            f"{first_few(strangers)}: not what raw/{folder}/ takes, which is {takes}, loose or in "
            "a zip. Move other files out of it."
        )
    return found


def one_of_each(
    items: Sequence[T], subject: Callable[[T], str], source: Callable[[T], Source]
) -> list[T]:
    """Drop copies, and refuse two different files on one subject."""
    kept: dict[str, T] = {}
    for item in items:
        first, this = source(kept.setdefault(subject(item), item)), source(item)
        if first.sha256 != this.sha256:
            raise InputError(
                f"{first.name} and {this.name} are both for {subject(item)}, and they differ. "
                "Keep one of them."
            )
    return list(kept.values())


def _is_litter(path: PurePosixPath) -> bool:
    """Hidden files, and those that Excel, Windows and macOS leave beside the real ones."""
    return any(part.startswith((".", "~$", "__MACOSX", "Thumbs.db")) for part in path.parts)


def _damaged_zip(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: the zip is damaged or cut off ({error}). Download it again.")
