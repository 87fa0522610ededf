"""A page of cells, as a text file or a worksheet gives it."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mdpandas._inputs.age_labels import plain
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._numerics.arrays import Ints

from .source import require_shape

Cell: TypeAlias = str | float
"""Trimmed text, which is empty in an empty cell, or a number that the file stores as one."""
Cells: TypeAlias = NDArray[np.object_]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet runs text that starts so, unless an apostrophe comes first."""

EXCEL_1900 = datetime.date(1899, 12, 30)
"""What a spreadsheet's day numbers count from, unless its workbook says otherwise."""

_GUARDED = tuple("'" + start for start in FORMULA_STARTS)
_PADDING = " \t\n\r\xa0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"
_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", r"\n"}
_MISSING |= {"-", "--", "–", "—", ".", "..", "...", "…", ":"}


@dataclass(frozen=True)
class Sheet:
    """Cells by (row, column), with the number that the file's user sees for each of both."""

    cells: Cells
    lines: Ints
    columns: Ints
    delimiter: str | None = None
    words: tuple[str, str] = ("line", "column")
    day_zero: datetime.date = EXCEL_1900

    @classmethod
    def of(
        cls, rows: Iterable[tuple[int, Sequence[Cell]]], delimiter: str | None = None
    ) -> "Sheet":
        """The sheet with these numbered rows, which may differ in length."""
        lines, kept, width = [], [], 0
        for line, row in rows:
            lines.append(line)
            kept.append(row)
            width = max(width, len(row))
            require_shape(len(kept), width)
        cells = np.full((len(kept), width), "", object)
        for at, row in enumerate(kept):
            cells[at, : len(row)] = row
        return cls(cells, np.array(lines, np.intp), np.arange(1, width + 1), delimiter)

    def take(
        self, rows: slice | Ints = slice(None), columns: slice | Ints = slice(None)
    ) -> "Sheet":
        """Some of the rows and columns."""
        cells = self.cells[rows][:, columns]
        return replace(self, cells=cells, lines=self.lines[rows], columns=self.columns[columns])

    def transposed(self) -> "Sheet":
        """The sheet with its rows for columns."""
        return Sheet(self.cells.T, self.columns, self.lines, self.delimiter, self.words[::-1])

    def where(self, row: int, column: int, name: str = "") -> str:
        """A cell's place, for a message: ``Line 7, column 3 ('qx')``."""
        place = f"{self.words[0]} {self.lines[row]}, {self.words[1]} {self.columns[column]}"
        return place.capitalize() + (f" ({show(name)})" if name else "")


def trimmed(text: str) -> str:
    """A cell's text without padding, or the marks that keep a spreadsheet from changing it."""
    text = text.strip(_PADDING)
    if text.startswith(_GUARDED):
        return text[1:]
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def text_of(cell: Cell) -> str:
    """A cell as its user sees it."""
    return cell if isinstance(cell, str) else show(cell)


def texts_of(row: Iterable[Cell]) -> list[str]:
    """Each cell's text, on one line and with single spaces."""
    return [" ".join(text_of(cell).split()) for cell in row]


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the usual signs for no value."""
    return cell.lower() in _MISSING if isinstance(cell, str) else cell != cell


def find_label(wanted: object, labels: Sequence[str]) -> int | None:
    """The position of a label; failing that, of the only one that differs in case or spacing."""
    if str(wanted) in labels:
        return labels.index(str(wanted))
    alike = [at for at, label in enumerate(labels) if _squeezed(label) == _squeezed(str(wanted))]
    return alike[0] if len(alike) == 1 else None


def require_label(wanted: object, labels: Sequence[str], what: str = "column") -> int:
    """`find_label`, or an error that lists the labels."""
    at = find_label(wanted, labels)
    if at is None:
        raise LifeTableError(
            f"There is no {what} {show(wanted)}. The {what}s are {listing(filter(None, labels))}."
        )
    return at


def _squeezed(label: str) -> str:
    return re.sub(r"[\s_-]", "", plain(label))
