"""What kind of file a path holds, and how large a file may be."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TypeAlias

from mdpandas._inputs.errors import LifeTableError

from .packing import DAMAGE, ZIP, unpacked

FilePath: TypeAlias = str | os.PathLike[str]
Format: TypeAlias = Literal["text", "excel", "parquet"]

MOST_BYTES = 256 << 20
"""The largest file that is read whole, packed or unpacked."""
MOST_COLUMNS = 2_000
MOST_CELLS = 30_000_000

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""How an .xls workbook starts, and any other that has a password."""
_FORMATS: dict[bytes, Format] = {b"PAR1": "parquet", ZIP: "excel", COMPOUND_FILE: "excel"}


@contextmanager
def reading(path: FilePath) -> Iterator[Path]:
    """The path of a file to read. Whatever goes wrong meanwhile is refused in the file's name."""
    file = Path(path).expanduser()
    try:
        with _open_to_seeking(file) as plain:
            yield plain
    except LifeTableError as error:
        raise LifeTableError(f"{file.name}: {error}") from error.__cause__
    except DAMAGE as error:
        reason = getattr(error, "strerror", None) or error
        raise LifeTableError(f"Cannot read {file}: {reason}.") from error


@contextmanager
def _open_to_seeking(file: Path) -> Iterator[Path]:
    """Text is unpacked as it is read, but a packed workbook or Parquet file needs a copy."""
    if format_of(file) == "text" or not _is_packed(file):
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, file.name)
        copy.write_bytes(all_bytes(file))
        yield copy


def _is_packed(path: Path) -> bool:
    if path.is_dir():
        return False
    with path.open("rb") as stream:
        return unpacked(stream) is not stream


def format_of(path: Path) -> Format:
    """A file's format, by its first bytes rather than its name. A folder is a Parquet data set."""
    if path.is_dir():
        return "parquet"
    magic = first_bytes(path, 4)
    if magic == b"%PDF":
        raise LifeTableError("This is a PDF document. Save the table as .xlsx or as CSV.")
    return _FORMATS.get(magic, "text")


def size_of(path: Path) -> int:
    """The bytes in a file, or in a folder's files."""
    return sum(file.stat().st_size for file in (path.rglob("*") if path.is_dir() else [path]))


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
