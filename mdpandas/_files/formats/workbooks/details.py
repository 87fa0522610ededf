"""What a worksheet shows that its values alone do not tell."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mdpandas._files.formats.sheet import EXCEL_1900

Place: TypeAlias = tuple[int, int]
"""A cell's row and column, counted from 0."""
Advance: TypeAlias = Callable[[float], object]
"""Is told each further share of a job that is done."""

EXCEL_1904 = datetime.date(1904, 1, 1)
MOST_EXACT = 1e15
"""Excel keeps fifteen digits."""
UNCALCULATED = "#formula with no saved value: recalculate and save the workbook"
ERRORS_BY_CODE = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
    0x2B: "#GETTING_DATA",
}
"""How Excel's binary formats store an error."""


@dataclass
class Details:
    """The details of one sheet."""

    rows: int = 0
    columns: int = 0
    """With ``rows``, a bound on the cells that hold anything. Formatting alone may lie beyond."""
    errors: dict[Place, str] = field(default_factory=dict)
    formulas: list[Place] = field(default_factory=list)
    """The formulas whose saved value, if they have one, is a number."""
    formats: dict[Place, str] = field(default_factory=dict)
    """The number formats that state a unit."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and last cell of each merged range."""
    rare: Place | None = None
    """A number stored in a rare form, which older versions of calamine pass over in silence."""

    def include(self, row: int, column: int) -> None:
        """Take note that a cell holds something."""
        if row >= self.rows:
            self.rows = row + 1
        if column >= self.columns:
            self.columns = column + 1


class Workbook(NamedTuple):
    """A workbook, whose sheets are examined only if they are wanted."""

    sheets: Mapping[str, Callable[[Advance], Details]]
    day_zero: datetime.date = EXCEL_1900
    awaits_calculation: bool = False
    """Whether the program that wrote it asks Excel to calculate it on opening."""
