"""The bytes inside a compressed file, or inside an archive of one file."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO, Any

from mdpandas._inputs.errors import LifeTableError, listing, optional

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
"""What the libraries raise for a file that is cut short or altered."""

ZIP = b"PK\x03\x04"
_GZIP, _XZ, _ZSTANDARD = b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"
_BZIP2 = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "META-INF/manifest.xml"}


def unpacked(stream: IO[bytes]) -> IO[bytes]:
    """The contents of a file that may be packed; ``stream`` itself if it is not."""
    magic = stream.read(len(_BZIP2[0]))
    stream.seek(0)
    inner: Any = stream
    if magic.startswith(ZIP):
        return _from_zip(stream)
    if tarfile.is_tarfile(stream):
        return _from_tar(stream)
    stream.seek(0)
    if magic.startswith(_GZIP):
        inner = gzip.open(stream)  # noqa: SIM115
    elif magic.startswith(_BZIP2):
        inner = bz2.open(stream)  # noqa: SIM115
    elif magic.startswith(_XZ):
        inner = lzma.open(stream)  # noqa: SIM115
    elif magic.startswith(_ZSTANDARD):
        inner = io.BufferedReader(
            optional("pyarrow", "files").CompressedInputStream(stream, "zstd")
        )
    contents: IO[bytes] = inner
    return contents


def _from_zip(stream: IO[bytes]) -> IO[bytes]:
    try:
        archive = zipfile.ZipFile(stream)
        if _PARTS_OF_A_WORKBOOK.isdisjoint(archive.namelist()):
            return archive.open(_only([name for name in archive.namelist() if name[-1:] != "/"]))
    except (zipfile.BadZipFile, RuntimeError, UnicodeError) as error:  # RuntimeError: a password
        raise LifeTableError(
            f"This is not a readable Excel workbook or zip archive ({error}). If it is an "
            "archive, unpack it; otherwise save it again as .xlsx or as CSV."
        ) from error
    stream.seek(0)
    return stream


def _from_tar(stream: IO[bytes]) -> IO[bytes]:
    stream.seek(0)
    archive = tarfile.open(fileobj=stream)  # noqa: SIM115
    member = archive.extractfile(_only([member.name for member in archive if member.isfile()]))
    assert member is not None  # it is an ordinary file
    return member


def _only(names: list[str]) -> str:
    """The one file of an archive, besides the hidden ones that macOS adds."""
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if not names:
        raise LifeTableError("The file is empty.")
    if len(names) > 1:
        raise LifeTableError(
            f"The archive holds several files: {listing(names, 5)}. Unpack it, and name one."
        )
    return names[0]
