"""Telling a census's dates, numbers and text apart, and converting each."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._files.formats.dates import iso_days, read_date, written_date
from mdpandas._files.formats.numbers import is_code, is_number, read_number
from mdpandas._files.formats.sheet import Cell, is_missing, text_of, trimmed
from mdpandas._inputs.age_labels import canonical
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._numerics.arrays import Ints

Kind: TypeAlias = Literal["date", "number", "label", "text", "stored"]
"""A ``label`` is text that is tidied, ``text`` is kept as written, ``stored`` is typed already."""

_LAST_YEAR = 3000
"""Larger numbers in a column of times are dates; smaller ones are ages, durations or years."""
_MOST_LABELS = 200
_MOST_CACHED = 200_000
_FAILED_FORMULA = re.compile(r"#(?:[A-Z][A-Z/0_]+[!?]|GETTING_DATA|formula .*)|#{4,}|Err:5\d\d")
"""What a spreadsheet shows for an error. ``#N/A``, a look-up that found nothing, is missing."""
_PUNCTUATION = re.compile(r"(?<=[^\W\d_])(?:[-_. ]+(?=[^\W\d_])|\.$)")
"""Between letters, or a full stop after them. ``A+`` and ``A-``, or ``1.1`` and ``11``, differ."""
_NOT_A_TIME = np.iinfo(np.int64).min


def distinct_cells(column: "pd.Series[Any]") -> tuple[Ints, list[Cell]]:
    """A column as codes into its distinct cells, of which the last, for code -1, is empty."""
    codes: Any
    values: Any
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, values = column.factorize()
    return codes, [*(v if isinstance(v, float) else trimmed(str(v)) for v in values.tolist()), ""]


def guess_kind(column: "pd.Series[Any]", *, time: bool, typed: bool) -> Kind | None:
    """What most of a column's cells are; None if all are empty.

    In a column that holds a ``time``, large numbers are dates.
    """
    if typed and not _holds_text(column):
        if not (time and column.dtype.kind in "fiu"):
            return "stored"
        return None if column.isna().all() else "date" if _are_days(column.dropna()) else "stored"
    codes, cells = distinct_cells(column)
    counts = np.bincount(codes.astype(np.intp) % len(cells), minlength=len(cells)).tolist()
    filled = {c: n for c, n in zip(cells, counts, strict=True) if n and not _is_blank(c)}
    if not filled:
        return None
    others = [cell for cell in filled if not written_date(cell)]
    dates = sum(filled.values()) - sum(filled[cell] for cell in others)
    numbers = [cell for cell in others if is_number(cell)]
    count = sum(filled[cell] for cell in numbers)
    if 2 * (dates + count) <= sum(filled.values()):
        return "label"
    if dates > count or (time and (dates or _are_days([_rough(cell) for cell in numbers]))):
        return "date"
    return "number" if time or not (typed or any(map(is_code, numbers))) else "label"


def _holds_text(column: "pd.Series[Any]") -> bool:
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    return pd.api.types.infer_dtype(values) in ("string", "empty")


def _rough(cell: Cell) -> float:
    return read_number(text_of(cell).replace(",", "."), ".") or 0.0


def _are_days(numbers: Any) -> bool:
    return bool(np.median(np.asarray(numbers, float)) > _LAST_YEAR)


def _is_blank(cell: Cell) -> bool:
    return is_missing(cell) or cell == "None"


@dataclass
class Converter:
    """Converts one column of a file, piece after piece, by the same rules."""

    name: str
    kind: Kind
    decimal: str
    dayfirst: bool | None
    latest_year: int | None
    day_zero: datetime.date
    named: bool
    """Whether the caller said what the column holds."""
    _days: dict[Cell, int] = field(default_factory=dict)
    _spellings: dict[str, str] = field(default_factory=dict)
    _respelled: bool = False
    _doubted: bool = False

    def __call__(self, column: "pd.Series[Any]") -> Any:
        """The column's values. Only its distinct cells are read."""
        is_date = self.kind == "date"
        if self.kind == "stored" or (is_date and column.dtype.kind == "M"):
            return column.array
        if self.kind == "number" and column.dtype.kind in "fi":
            return _whole(column.to_numpy())
        codes, cells = distinct_cells(column)
        if is_date:
            days: Any = iso_days(cells)
            if days is None:
                days = self._each(self._day, codes, cells, column.index, _NOT_A_TIME)
            return np.array(days, "datetime64[D]").astype("datetime64[s]")[codes]
        if self.kind == "number":
            numbers = self._each(self._number, codes, cells, column.index, np.nan)
            return _whole(np.array(numbers, float)[codes])
        if self.kind == "label":
            self._each(_require_no_error, codes, cells, column.index, None)
        texts = [text_of(cell) for cell in cells]
        labels = self._labels(texts, codes) if self.kind == "label" else [t or None for t in texts]
        ranks, distinct = pd.factorize(np.array(labels, object), sort=len(labels) <= _MOST_LABELS)
        return pd.Categorical.from_codes(ranks[codes], pd.Index(distinct.tolist()))

    def _each(
        self,
        read: Callable[[Cell], Any],
        codes: Ints,
        cells: list[Cell],
        index: pd.Index,
        none: Any,
    ) -> list[Any]:
        values, faults = [], {}
        for code, cell in enumerate(cells):
            try:
                values.append(none if _is_blank(cell) else read(cell))
            except ValueError as fault:
                values.append(none)
                faults[code] = fault
        if faults and len(rows := np.flatnonzero(np.isin(codes, list(faults)))):
            code = codes[rows[0]]
            raise LifeTableError(
                f"{str(index.name).capitalize()} {index[rows[0]]}, column {show(self.name)}: "
                f"{show(cells[code])} {faults[code]}; or, if the column is text, name it in text=."
            )
        return values

    def _day(self, cell: Cell) -> int:
        if cell not in self._days:
            small = not written_date(cell) and is_number(cell) and _rough(cell) <= _LAST_YEAR
            if small and not self.named:
                raise ValueError(
                    "is not a date. Correct it; if it is an Excel date, name the column in dates="
                )
            if len(self._days) > _MOST_CACHED:
                self._days.clear()
            self._days[cell] = read_date(cell, self.dayfirst, self.latest_year, self.day_zero)
        return self._days[cell]

    def _number(self, cell: Cell) -> float:
        number = read_number(cell, self.decimal)
        if number is None:
            mark = f" with decimal={show(self.decimal)}" if is_number(cell) else ""
            raise ValueError(f"is not a number{mark}. Correct it")
        return number

    def _labels(self, texts: list[str], codes: Ints) -> list[str | None]:
        """The texts. Those that differ in letter case or Unicode spelling are as the first is.

        Unusual Unicode spellings come last, so that a code can be named as it is typed.
        """
        used = [code for code in pd.unique(codes) if not is_missing(texts[code])]
        used.sort(
            key=lambda code: not texts[code].isascii() and canonical(texts[code]) != texts[code]
        )
        labels: list[str | None] = [None] * len(texts)
        for code in used:
            text = texts[code]
            spelling = text if text.isascii() else canonical(text)
            if len(self._spellings) < _MOST_LABELS:
                self._spellings.setdefault(spelling.casefold(), text)
            labels[code] = first = self._spellings.get(spelling.casefold(), text)
            if first != text and not self._respelled and canonical(first) != canonical(text):
                self._respelled = True
                warn(
                    f"In column {show(self.name)}, {show(text)} is taken for {show(first)}. "
                    "If letter case matters there, name the column in text=."
                )
        if len(used) <= _MOST_LABELS:
            self._warn_of_punctuation()
        return labels

    def _warn_of_punctuation(self) -> None:
        seen: dict[str, str] = {}
        for spelling, label in self._spellings.items():
            other = seen.setdefault(_PUNCTUATION.sub("", spelling), label)
            if other != label and not self._doubted:
                self._doubted = True
                warn(
                    f"In column {show(self.name)}, {show(other)} and {show(label)} are kept apart, "
                    "though only punctuation differs. If they are one, correct the file; if not, "
                    "name the column in text=."
                )


def _require_no_error(cell: Cell) -> None:
    if isinstance(cell, str) and _FAILED_FORMULA.fullmatch(cell):
        raise ValueError("is a spreadsheet's error. Correct it")


def _whole(numbers: Any) -> Any:
    """Whole numbers as integers, so that a code is the same whether or not others are missing."""
    if numbers.dtype.kind != "f" or (np.floor(numbers[:100]) < numbers[:100]).any():
        return numbers
    missing = np.isnan(numbers)
    known = np.where(missing, 0.0, numbers)
    if np.abs(known).max() > 2**53 or (known != np.rint(known)).any():
        return numbers
    whole = known.astype(np.int64)
    return pd.arrays.IntegerArray(whole, missing) if missing.any() else whole
