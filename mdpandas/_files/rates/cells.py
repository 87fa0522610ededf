"""Cells made regular: a header for every column, one value in a cell, and no flags after it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import is_number
from mdpandas._files.formats.sheet import Cell, Sheet, text_of, texts_of
from mdpandas._files.vocabulary import axis_name, find_key, key_name
from mdpandas._inputs.errors import LifeTableError

_CAPTION_ROWS = 30
_PACKED_HEADING = re.compile(r"\w+(?:,\w+)+\\\w+")
# Letters that might be a unit, as in "5 k", "3 m" or "12 bp", are no flags.
_FLAG = re.compile(
    r"(?<=[\d:%‰])(?: ?[*†‡]+| ?\([a-z]\)| (?!bps?$)(?=.)b?c?d?e?f?i?n?p?r?s?u?z?| [EFPR])$"
)


def unflagged(cell: Cell) -> Cell:
    """A value less the flag after it, such as the ``p`` of a provisional ``0.0123 p``."""
    return _FLAG.sub("", cell) if isinstance(cell, str) and not cell[-1:].isdigit() else cell


def is_value(cell: Cell) -> bool:
    """Whether a cell holds a number, with or without a flag."""
    return is_number(unflagged(cell))


def with_names(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """The sheet with ``names`` for its header. Any lines above its numbers become titles."""
    first = next((k for k, row in enumerate(sheet.cells) if any(map(is_value, row))), 0)
    used = np.flatnonzero((sheet.cells[first:] != "").any(axis=0))
    if len(used) != len(names):
        raise LifeTableError(
            f"The file has {len(used)} columns, but {len(names)} are named. Give one name for each."
        )
    top = np.full((first + 2, sheet.cells.shape[1]), "", object)
    top[:first, 0] = [" ".join(filter(None, texts_of(row))) for row in sheet.cells[:first]]
    top[-1, used] = names
    lines = np.insert(sheet.lines, first, [sheet.lines[first]] * 2)
    return replace(sheet, cells=np.vstack([top, sheet.cells[first:]]), lines=lines)


def without_captions(sheet: Sheet) -> Sheet:
    """The sheet less a word such as ``Duration`` that merely spans the headings ``0, 1, 2``.

    It would otherwise pass for the name of the first column under it.
    """
    top = sheet.cells[:_CAPTION_ROWS]
    spanning = (top[:-1, :-1] != "") & (top[:-1, 1:] == "") & (top[1:, :-1] != "")
    for row, at in np.argwhere(spanning & (top[1:, 1:] != "")):
        text, below = text_of(top[row, at]), texts_of(top[row + 1, at : at + 2])
        if at and _are_values_of(axis_name(text) or key_name(text), below):
            cells = sheet.cells.copy()
            cells[row, at] = ""
            sheet = replace(sheet, cells=cells)
    return sheet


def _are_values_of(key: str | None, pair: list[str]) -> bool:
    if key in ("duration", "policy_year") or (key == "year" and pair[0] in ("0", "1")):
        return pair[0].isdecimal() and pair[1].removesuffix("+") == str(int(pair[0]) + 1)
    return key in ("sex", "year") and all(find_key(text, key)[0] for text in pair)


def unpacked(sheet: Sheet) -> Sheet:
    r"""The sheet with a column for each key that its first one packs, as ``sex,age\year`` does.

    In such a file, whatever follows a space in a value's cell is a flag.
    """
    if not (sheet.cells.size and _PACKED_HEADING.fullmatch(text_of(sheet.cells[0, 0]))):
        return sheet
    sheet = sheet.take(np.flatnonzero((sheet.cells != "").any(axis=1)))
    keys = [text_of(cell).split(",") for cell in sheet.cells[:, 0]]
    for row, own in enumerate(keys):
        if len(own) != len(keys[0]):
            raise LifeTableError(
                f"{sheet.where(row, 0)} has {len(own)} labels, and its heading {len(keys[0])}. "
                "Correct it."
            )
    values = [_first_words(column) for column in sheet.cells.T[1:]]
    columns = np.insert(sheet.columns, 0, [sheet.columns[0]] * (len(keys[0]) - 1))
    return replace(sheet, cells=np.column_stack([np.array(keys, object), *values]), columns=columns)


def _first_words(cells: NDArray[np.object_]) -> NDArray[Any]:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    words = [cell.rstrip(" bcdefimnprsuz") if " " in str(cell) else cell for cell in distinct]
    return np.array(words, object)[codes]
