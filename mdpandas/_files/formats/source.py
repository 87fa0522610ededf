"""What kind of file a path holds, and how large a file may be."""

import bz2
import gzip
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

from mdpandas._inputs.errors import LifeTableError

FilePath: TypeAlias = str | os.PathLike[str]
Format: TypeAlias = Literal["text", "excel", "parquet"]

MOST_BYTES = 256 << 20
"""The largest file that is read whole, packed or unpacked."""
MOST_COLUMNS = 2_000
MOST_CELLS = 30_000_000

_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    b"%PDF": "a PDF document",
}


@contextmanager
def reading(path: FilePath) -> Iterator[Path]:
    """The path of a file to read. Whatever goes wrong meanwhile is refused in the file's name."""
    file = Path(path).expanduser()
    try:
        yield file
    except LifeTableError as error:
        raise LifeTableError(f"{file.name}: {error}") from error.__cause__
    except _DAMAGE as error:
        reason = getattr(error, "strerror", None) or error
        raise LifeTableError(f"Cannot read {file}: {reason}.") from error


def format_of(path: Path) -> Format:
    """A file's format, by its first bytes rather than its name. A folder is a Parquet data set."""
    if path.is_dir():
        return "parquet"
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic in _UNREADABLE:
        raise LifeTableError(f"This is {_UNREADABLE[magic]}. Save the table as .xlsx or as CSV.")
    return "parquet" if magic == b"PAR1" else "excel" if magic == b"PK\x03\x04" else "text"


def unpacked(stream: IO[bytes]) -> IO[bytes]:
    """The bytes of a file that may be compressed."""
    magic = stream.read(5)
    stream.seek(0)
    unpack = next((u for start, u in _UNPACKERS.items() if magic.startswith(start)), None)
    return unpack(stream) if unpack else stream


def first_bytes(path: Path, most: int) -> bytes:
    """Up to ``most`` unpacked bytes from the start of a file."""
    with path.open("rb") as stream:
        return unpacked(stream).read(most)


def all_bytes(path: Path) -> bytes:
    """The unpacked bytes of a file that is small enough to read whole."""
    require_size(path.stat().st_size)
    data = first_bytes(path, MOST_BYTES + 1)
    require_size(len(data))
    return data


def require_size(size: int) -> None:
    """Refuse more bytes than are read whole."""
    if size > MOST_BYTES:
        raise LifeTableError(
            f"The file holds more than {MOST_BYTES >> 20} MB, packed or unpacked, which is the "
            "limit. Split it, or read it with pandas."
        )


def require_shape(rows: int, columns: int) -> None:
    """Refuse more columns or cells than are read whole."""
    if columns > MOST_COLUMNS:
        raise LifeTableError(
            f"The file has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Put the tables one below another, with a column that tells them apart."
        )
    if rows * columns > MOST_CELLS:
        raise LifeTableError(
            f"The file has more than {MOST_CELLS:,} cells, which is the limit. "
            "Split it, or read it with pandas."
        )
