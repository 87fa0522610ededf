"""What any file holds, in one of three forms."""

from pathlib import Path

from .parquet import Parquet
from .sheet import Sheet
from .source import all_bytes, format_of
from .text import decode
from .workbooks.reader import workbook_sheets


def contents(
    file: Path, sheet: str | None, encoding: str | None
) -> str | dict[str, Sheet] | Parquet:
    """A file's text, its sheets by name, or its typed columns. ``file`` comes from `reading`."""
    kind = format_of(file)
    if kind == "parquet":
        return Parquet(file)
    if kind == "excel":
        return workbook_sheets(file, sheet)
    return decode(all_bytes(file), encoding)
