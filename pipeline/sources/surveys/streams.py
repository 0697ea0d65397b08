"""Source files read a piece at a time, since a survey's may not fit in memory."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from pipeline.errors import InputError
from pipeline.sources.files import Source, SourceFile


@contextmanager
def opened(file: SourceFile) -> Iterator[IO[bytes]]:
    try:
        with ExitStack() as stack:
            if file.member is None:
                yield stack.enter_context(file.path.open("rb"))
            else:
                archive = stack.enter_context(zipfile.ZipFile(file.path))
                try:
                    member = archive.open(file.member)
                except RuntimeError as error:  # A password, or Windows' Deflate64.
                    raise InputError(f"{file.name}: {error}. Unpack the zip.") from error
                yield stack.enter_context(member)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(
            f"{file.name}: the zip is damaged or cut off ({error}). Download it again."
        ) from error
    except OSError as error:
        raise InputError(f"{file.name}: cannot be read: {error.strerror or error}.") from error


def size_of(file: SourceFile) -> int:
    """In bytes, unpacked."""
    if file.member is None:
        return file.path.stat().st_size
    with zipfile.ZipFile(file.path) as archive:
        return archive.getinfo(file.member).file_size


def start_of(file: SourceFile, size: int = 1 << 16) -> bytes:
    with opened(file) as stream:
        return stream.read(size)


def source_of(file: SourceFile) -> Source:
    digest = hashlib.sha256()
    with opened(file) as stream:
        while piece := stream.read(1 << 22):
            digest.update(piece)
    return Source(file.name, digest.hexdigest())
