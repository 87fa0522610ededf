"""A worksheet's values and details, as the cells that its user sees."""

import datetime
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mdpandas._files.formats.dates import written_date
from mdpandas._files.formats.numbers import is_number
from mdpandas._files.formats.sheet import Cell, Cells, Sheet, trimmed
from mdpandas._inputs.errors import LifeTableError

from .details import MOST_EXACT, UNCALCULATED, Advance, Details, Place, Workbook
from .number_formats import as_shown

_ROWS_AT_ONCE = 5_000
_MOST_EMPTY_ROWS = 10
"""A longer run of empty rows says no more than this one does, and is cut to it."""


def as_sheet(
    rows: Sequence[list[Any]], details: Details, book: Workbook, advance: Advance
) -> Sheet:
    """The sheet whose values, from its first row and column on, are ``rows``."""
    width = len(rows[0]) if rows else 0
    blanked = np.max([(-1, -1), *details.errors, *details.formulas], axis=0) + 1
    if details.rare and not _has_value(rows, details.rare):
        raise LifeTableError("This workbook needs a newer python-calamine. Or save it as .xlsx.")
    values = np.full(np.maximum((len(rows), width), blanked), "", object)
    if width:
        values[: len(rows), :width] = rows
    _apply(details, values, book.awaits_calculation)
    filled = values != ""
    for at in range(0, len(values), _ROWS_AT_ONCE):
        block, wanted = values[at : at + _ROWS_AT_ONCE], filled[at : at + _ROWS_AT_ONCE]
        block[wanted] = np.array([_cell(value) for value in block[wanted].tolist()], object)
        advance(len(block) / len(values))
    for first, last in details.merged:
        _unmerge(values, filled, first, last)
    lines = _lines_to_keep(filled.any(axis=1))
    columns = np.arange(np.flatnonzero(filled.any(axis=0)).max(initial=-1) + 1)
    return Sheet(values[lines, : len(columns)], lines + 1, columns + 1, day_zero=book.day_zero)


def _has_value(rows: Sequence[list[Any]], place: Place) -> bool:
    row, column = place
    return row < len(rows) and column < len(rows[row]) and rows[row][column] != ""


def _apply(details: Details, values: Cells, awaits_calculation: bool) -> None:
    # Some programs that cannot calculate save 0 for every formula, and leave the rest to Excel.
    placeholders = awaits_calculation and not any(values[place] for place in details.formulas)
    for place in details.formulas:
        if placeholders or values[place] == "":
            values[place] = UNCALCULATED
    for place, error in details.errors.items():
        values[place] = error
    for place, code in details.formats.items():
        if type(values[place]) in (int, float):
            values[place] = as_shown(values[place], code)


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < MOST_EXACT else value
    return _text(value)


@lru_cache(maxsize=1 << 16, typed=True)
def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return trimmed(str(value))


def _unmerge(values: Cells, filled: Any, first: Place, last: Place) -> None:
    """Among rows of data, repeat a merged cell in each. A title or heading stays in one cell."""
    (top, left), (bottom, right) = first, last
    if top >= values.shape[0] or left >= values.shape[1]:
        return
    value, covered = values[first], values[top : bottom + 1, left : right + 1]
    covered[:] = ""  # other programs than Excel keep what the merging hides
    values[first] = value
    if value == "" or not _holds_data(values[top]):
        return
    is_rate = isinstance(value, float) or (value.endswith("%") and is_number(value))
    columns = slice(left, right + 1 if is_rate else left + 1)
    for row in top + np.flatnonzero(filled[top : bottom + 1].any(axis=1)):
        if row == top or _holds_data(values[row]):
            values[row, columns] = value


def _holds_data(row: Cells) -> bool:
    return any(cell != "" and (is_number(cell) or written_date(cell)) for cell in row)


def _lines_to_keep(filled: Any) -> Any:
    """The rows up to the last that is ``filled``, less most of any long gap."""
    lines = np.arange(np.flatnonzero(filled).max(initial=-1) + 1)
    last_filled = np.maximum.accumulate(np.where(filled[: len(lines)], lines, 0))
    return lines[lines - last_filled <= _MOST_EMPTY_ROWS]
