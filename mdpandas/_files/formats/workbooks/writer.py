"""Writing an .xlsx workbook in which numbers keep every digit, and text stays text."""

import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mdpandas._inputs.errors import LifeTableError, optional, show
from mdpandas._numerics.progress import progress_bar

from .details import MOST_EXACT

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1 << 20, 1 << 14, 32_767
# What XML cannot hold or would change, and text that reads as the escape for such a character.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame's columns, under their names, on one sheet."""
    if len(frame) >= _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        raise LifeTableError(
            f"{len(frame):,} rows of {frame.shape[1]:,} columns do not fit on an Excel sheet. "
            "Write CSV or Parquet."
        )
    book = optional("openpyxl", "files").Workbook(write_only=True)
    page = book.create_sheet("table")
    page.freeze_panes = "A2"
    cell = partial(_cell, partial(optional("openpyxl.cell", "files").WriteOnlyCell, page))
    with progress_bar(len(frame), "rows", title="Writing") as advance:
        try:
            page.append([cell(label) for label in frame.columns])
            for row in frame.itertuples(index=False, name=None):
                page.append([cell(value) for value in row])
                advance(1)
        except BaseException:
            page.close()  # or openpyxl prints a traceback of its own as Python exits
            raise
        book.save(path)


def _cell(new_cell: Callable[[str], Any], value: Any) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        return _typed(new_cell(repr(float(value))), "n")  # openpyxl would round to 16 digits
    if pd.api.types.is_integer(value) and abs(int(value)) < MOST_EXACT:
        return int(value)
    if pd.isna(value):
        return None
    text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    if len(text) > _MOST_CHARACTERS:
        raise LifeTableError(
            f"The text that starts {show(text[:20])} does not fit in an Excel cell. "
            "Write CSV or Parquet."
        )
    return _typed(new_cell(text), "s")  # so that "=" starts no formula, and "#" no error


def _typed(cell: Any, data_type: str) -> Any:
    cell.data_type = data_type
    return cell
