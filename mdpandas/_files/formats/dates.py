"""Dates as people write them: ``2020-01-31``, ``31/1/2020``, ``31 janv. 2020``, ``43861``."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdpandas._inputs.age_labels import plain
from mdpandas._inputs.errors import LifeTableError, show

from .sheet import EXCEL_1900, Cell

_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(
    r"(?:,? |t|:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)(?:st|nd|rd|th|er)\b| de\b")
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?", re.ASCII)
_DAY, _NAME, _YEAR = r"(?P<day>\d\d?)", r"(?P<month>[a-z]{3,})", r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(r"[-/., ]*".join(parts), re.ASCII)
    for parts in ((_DAY, _NAME, _YEAR), (_NAME, _DAY + r"\b", _YEAR), (_YEAR, _NAME, _DAY))
]
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_DAY_NUMBER = re.compile(r"(\d{1,5})(?:[.,]\d+)?", re.ASCII)  # to 2173
_LAST_DAY_NUMBER = re.compile(r"(?:2958465|2957003)(?:[.,]\d+)?")  # 9999-12-31, in either system
_FIRST_DAY = datetime.date(1900, 3, 1).toordinal()  # before it, Excel counts a day that never was
_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()


class Written(NamedTuple):
    """A date's parts. If ``either_way``, ``month`` is the first number and may be the day."""

    year: str
    month: int
    day: int
    either_way: bool = False


@lru_cache(maxsize=1 << 17)
def written_date(cell: Cell) -> Written | None:
    """The parts of a date that is spelled as one; any time of day is left out."""
    if not isinstance(cell, str) or cell.isdigit():
        return None
    if found := _ISO.fullmatch(cell):  # by far the commonest, and so tried first
        return Written(found[1], int(found[2]), int(found[3]))
    text = _FILLER.sub("", _TIME.sub("", plain(cell)))
    if found := _NUMERIC.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) == len("2000"):
            return Written(first, int(second), int(third))
        return Written(third, int(first), int(second), True) if len(third) > 1 else None
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            months = [
                m for m, names in enumerate(_MONTHS, 1) if f" {found['month']}" in f" {names}"
            ]
            if len(months) == 1:
                return Written(found["year"], months[0], int(found["day"]))
    return None


@dataclass
class DateOrder:
    """What a file's dates tell of whether the day or the month comes first."""

    given: bool | None
    votes: Counter[bool] = field(default_factory=Counter)
    doubt: Cell | None = None
    """A cell whose date depends on the order."""

    def see(self, column: Iterable[Cell], *, needed: bool = True) -> None:
        """Take note of the cells of one column, which is ``needed`` if it is going to be read."""
        for cell in column:
            date = written_date(cell)
            if date is None or not date.either_way:
                continue
            if max(date.month, date.day) > len(_MONTHS):
                self.votes[date.month > date.day] += 1
            elif needed and date.month != date.day:
                self.doubt = self.doubt or cell

    @property
    def settled(self) -> bool:
        """Whether every date seen so far has one reading."""
        return self.given is not None or bool(self.votes) or not self.doubt

    def dayfirst(self) -> bool | None:
        """Whether the day comes first; None if no date so far depends on it."""
        if not self.settled:
            raise LifeTableError(
                f"In {show(self.doubt)} either the day or the month may come first, and no other "
                "date in the file tells which. Pass dayfirst=True or dayfirst=False."
            )
        if self.given is None and self.votes:
            return self.votes[True] > self.votes[False]
        return self.given


def read_date(
    cell: Cell, dayfirst: bool | None, latest_year: int | None, day_zero: datetime.date = EXCEL_1900
) -> int:
    """Days since 1970; a ValueError that completes the sentence "The cell ..." if it is no date."""
    date, zero = written_date(cell), day_zero.toordinal()
    if date is None:
        digits = cell if isinstance(cell, str) else f"{cell:f}".removesuffix(".000000")
        if found := _COMPACT.fullmatch(digits):
            date = Written(found[1], int(found[2]), int(found[3]))
        elif _LAST_DAY_NUMBER.fullmatch(digits):
            date = Written("9999", 12, 31)
        elif (found := _DAY_NUMBER.fullmatch(digits)) and int(found[1]) + zero >= _FIRST_DAY:
            return int(found[1]) + zero - _UNIX_EPOCH
        else:
            raise ValueError("is not a date. Correct it")
    if date.either_way and dayfirst is None and date.day != date.month:
        raise ValueError(
            "may have the day or the month first. Pass dayfirst=True or dayfirst=False"
        )
    month, day = (date.day, date.month) if date.either_way and dayfirst else (date.month, date.day)
    year = _full_year(date.year, latest_year)
    try:
        return datetime.date(year, month, day).toordinal() - _UNIX_EPOCH
    except ValueError:
        order = f" with the {'day' if dayfirst else 'month'} first" if date.either_way else ""
        raise ValueError(f"is not a date{order}. Correct it") from None


def iso_days(cells: list[Cell]) -> NDArray[np.datetime64] | None:
    """The dates, all at once, if each cell is empty or a true date as ``2020-01-31``."""
    if all(isinstance(cell, str) and (not cell or _ISO.fullmatch(cell)) for cell in cells):
        with suppress(ValueError):
            days = np.array(cells, "datetime64[D]")
            return None if (days < np.datetime64(datetime.date.min)).any() else days
    return None


def _full_year(year: str, latest: int | None) -> int:
    if len(year) > len("99"):
        return int(year)
    if latest is None:
        raise ValueError(
            "does not give its century. Pass the last year that two digits can stand for, "
            "as in latest_year=2030"
        )
    return latest - (latest - int(year)) % 100
