"""Zips, whose members are measured before any is unpacked."""

import zipfile
import zlib

from pipeline import limits

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError)


def refuse_large(archive: zipfile.ZipFile, limit: int, place: str) -> None:
    size = sum(member.file_size for member in archive.infolist())
    limits.refuse_over(limit, size, "bytes once unpacked", place)


def unpack(archive: zipfile.ZipFile, member: str) -> bytes:
    """No more than the size declared. A member that holds more fails its checksum."""
    with archive.open(member) as stream:
        # Given no size, zipfile inflates a gigabyte at a time, and only then cuts it.
        return stream.read(archive.getinfo(member).file_size + 1)
