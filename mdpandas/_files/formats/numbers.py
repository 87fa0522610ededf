"""Numbers as people write them: ``0,5``, ``1 234.5``, ``12%``, ``$1,000``."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from mdpandas._inputs.age_labels import NARROW
from mdpandas._inputs.errors import LifeTableError, show

from .sheet import Cell

_MONEY = r"(?:[$€£¥]|EUR|USD|GBP|CHF)?"
_POWERS = {"": 0, "%": -2, "‰": -3}
_SIGNS = NARROW | {ord(space): ord(" ") for space in "\xa0\u2007\u2009\u202f"}
_SIGNS |= str.maketrans("−’", "-'")


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{groups} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if groups == "," else ""
    return re.compile(
        rf"(?P<sign>[-+]?){_MONEY} ?(?=[{mark}]?\d)(?P<whole>\d*|{thousands}{lakhs})"
        rf"(?:[{mark}](?P<part>\d*|(?:\d{{3}} )+\d{{1,3}}))?(?:[eE](?P<power>[-+]?\d{{1,3}}))?"
        rf" ?(?P<unit>[%‰]?){_MONEY}",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
DECIMAL_MARKS = tuple(_PATTERNS)


def read_number(cell: Cell, decimal: str, power: int = 0) -> float | None:
    """The nearest float to a cell's number, or None if it holds none.

    The number is multiplied by ten to the ``power``, unless it has a percent sign of its own.
    """
    if not isinstance(cell, str):
        return read_number(repr(cell), ".", power) if power else cell
    if cell.isdigit() and cell.isascii() and not power:  # the commonest case, and a quick one
        return float(cell)
    found = _PATTERNS[decimal].fullmatch(cell if cell.isascii() else cell.translate(_SIGNS))
    if not found:
        return float("inf") if cell.lower() in ("inf", "∞") else None
    sign, whole, part, exponent, unit = found.group("sign", "whole", "part", "power", "unit")
    if not whole.isdigit():
        whole = re.sub(r"\D", "", whole)
    power = int(exponent or 0) + (_POWERS[unit] or power)
    return float(f"{sign}{whole}.{(part or '0').replace(' ', '')}e{power}")


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(read_number(cell, mark) is not None for mark in DECIMAL_MARKS)


def is_code(cell: Cell) -> bool:
    """Whether digits would lose something as a number, as ``007`` and a 20-digit one would."""
    return isinstance(cell, str) and cell.isdigit() and (len(cell) > 15 or "0" == cell[0] != cell)


@dataclass
class DecimalMark:
    """What a file's numbers tell of its decimal mark."""

    given: str | None
    delimiter: str | None
    votes: Counter[str] = field(default_factory=Counter)
    doubt: str | None = None
    """A cell whose value depends on the mark."""

    def see(self, column: Iterable[Cell], *, needed: bool = True) -> None:
        """Take note of the cells of one column, which is ``needed`` if it is going to be read."""
        doubts, hundreds = [], False
        for cell in column:
            if not isinstance(cell, str):
                continue
            if cell.isdigit():
                hundreds |= len(cell) == len("999")
            if "." not in cell and "," not in cell:
                continue
            point, comma = (read_number(cell, mark) for mark in DECIMAL_MARKS)
            if (point is None) != (comma is None):
                self.votes["," if point is None else "."] += 1
            elif point != comma:
                doubts.append(cell)
        # Commas between cells imply a decimal point, unless 1.000 stands beside such as 998.
        if needed and doubts and (self.delimiter != "," or (hundreds and "." in doubts[0])):
            self.doubt = self.doubt or doubts[0]

    @property
    def known(self) -> bool:
        """Whether the mark is known, whatever numbers may follow."""
        return bool(self.given or self.votes or (self.delimiter == "," and not self.doubt))

    def mark(self) -> str:
        """The decimal mark; an error if the numbers leave it in doubt."""
        if self.doubt and not self.known:
            point, comma = (show(read_number(str(self.doubt), mark)) for mark in DECIMAL_MARKS)
            raise LifeTableError(
                f"{show(self.doubt)} may be {point} or {comma}, and no other number in the file "
                "tells which. Pass decimal='.' for the first or decimal=',' for the second."
            )
        return self.given or max(DECIMAL_MARKS, key=self.votes.__getitem__)
