"""Finding the tables on a sheet, among titles, totals and notes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import is_number
from mdpandas._files.formats.sheet import Cell, Sheet, find_label, text_of, texts_of
from mdpandas._files.vocabulary import (
    axis_name,
    is_note,
    is_period,
    is_total,
    key_name,
    names_last_age,
)
from mdpandas._inputs.age_labels import AgeLabel, parse_age_label
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._numerics.arrays import Bools

_TOP_ROWS = 200
"""How far down a sheet the first table may start."""
_HEADER_ROWS = 12
_OLDEST = 1500
"""Larger numbers are calendar years, not ages or durations."""
_FOOTNOTE_MARK = re.compile(r"(?<=\S)(?: ?[*†‡¹²³]+|(?<=..) [(\[][a-e1-9][)\]])$")
_BROKEN_ROW = re.compile(r"(?!\d[.)]$)[-<>]?\d(?!.*[^\W\d]{3}).*")


@dataclass(frozen=True)
class Block:
    """A run of rows by age, and the text above it."""

    titles: list[str]
    """Each line above the body, nearest first."""
    header: list[list[str]]
    """The header's rows, top first. A later section of the same table has none."""
    columns: list[NDArray[Any]]
    age: int
    where: Callable[[int, int, str], str]
    """A cell's place in the file, from its row, its column and the column's name."""


@lru_cache(maxsize=1 << 12)
def age_in(cell: Cell) -> AgeLabel | None:
    """The age that a cell holds, if it holds one."""
    label = parse_age_label(without_footnote(cell)) if isinstance(cell, str) else AgeLabel(cell)
    return label if label and 0 <= label.start < _OLDEST else None


def without_footnote(text: str) -> str:
    """A label less the mark that points to a footnote."""
    return _FOOTNOTE_MARK.sub("", text)


def age_columns(labels: list[str], age: str | None) -> list[int]:
    """The positions in a row of labels that may be the age's."""
    if age is not None:
        at = find_label(age, labels)
        if at is not None:
            return [k for k, label in enumerate(labels) if label == labels[at]]
        return [k for k, label in enumerate(labels) if axis_name(label) == age.lower()]
    labels = [re.split(r"[\\/]", without_footnote(label))[0] for label in labels]
    named = [at for at, label in enumerate(labels) if axis_name(label)]
    return named or [at for at, s in enumerate(labels) if (key_name(s) or "").endswith("_age")]


def find_blocks(sheet: Sheet, age: str | None) -> list[Block]:
    """The tables on a sheet, whether their ages run down or across; none if it has no ages."""
    for page in (sheet, sheet.transposed()):
        if named := _named_ages(page, age):
            return list(_side_by_side(page, *named))
    column = _unnamed_ages(sheet) if age in (None, "age") else None
    return [] if column is None else list(_stacked(sheet, column, None))


def _numbers(row: NDArray[np.object_], age: int) -> Bools:
    """Which of a row's cells, other than the age's, are numbers."""
    return np.array([at != age and is_number(cell) for at, cell in enumerate(row)], bool)


def _is_row(row: NDArray[np.object_], age: int) -> bool:
    return age_in(row[age]) is not None and bool(_numbers(row, age).any())


def _named_ages(sheet: Sheet, age: str | None) -> tuple[int, list[int]] | None:
    """The first row that names the age above some ages, and the columns in which it does."""
    for row, cells in enumerate(sheet.cells[:_TOP_ROWS]):
        labels, below = texts_of(cells[: _TOP_ROWS * 10]), sheet.cells[row + 1 :][:_HEADER_ROWS]
        found = [at for at in age_columns(labels, age) if any(_is_row(r, at) for r in below)]
        if found:
            best = max(found, key=lambda at: _ageness(sheet.cells[row + 1 :, at], labels[at]))
            return row, [at for at in found if labels[at] == labels[best]]
    return None


def _ageness(cells: NDArray[np.object_], label: str) -> tuple[bool, ...]:
    """A duration beside an age is what a table runs along; and ``1-4`` says more than 1."""
    labels = filter(None, map(age_in, pd.unique(cells)))
    return axis_name(label) != "age", not names_last_age(label), any(age.stop > 0 for age in labels)


def _unnamed_ages(sheet: Sheet) -> int | None:
    """The column of rising ages, if its labels or its lack of a name leave no doubt."""
    top, rising = sheet.cells[:_TOP_ROWS], {}
    for at in range(min(top.shape[1], _HEADER_ROWS)):
        rows = [row for row, cells in enumerate(top) if _is_row(cells, at)]
        ages = np.array([age.start for age in map(age_in, top[rows, at]) if age])
        steps = np.diff(ages)
        if len(ages) > 1 and not (ages % 1).any() and np.mean((steps > 0) & (steps <= 10)) > 0.6:
            if not all(map(is_number, top[rows, at])):
                return at
            above = [cells for cells in top[: rows[0]] if sum(cells != "") > 1 or cells[0] == ""]
            rising[at] = text_of(above[-1][at]) if above else ""
    names = [name for name in rising.values() if name]
    if names:
        raise LifeTableError(
            f"No column is named as the age. If it is {listing(names[:1])}, pass "
            f"age={show(names[0])}."
        )
    return next(iter(rising), None)


def _side_by_side(sheet: Sheet, row: int, ages: list[int]) -> Iterator[Block]:
    """The tables of each panel, where a header repeats the age's column."""
    starts = [
        0,
        *(at - ages[0] if _repeats_lead(sheet, row, ages[0], at) else at for at in ages[1:]),
    ]
    for age, (start, end) in zip(ages, pairwise([*starts, sheet.cells.shape[1]]), strict=True):
        if end - start > 1:  # not the ages printed again at the right-hand edge
            yield from _stacked(sheet.take(columns=slice(start, end)), age - start, row)


def _repeats_lead(sheet: Sheet, row: int, first: int, at: int) -> bool:
    return bool((sheet.cells[row, :first] == sheet.cells[row, at - first : at]).all())


def _stacked(sheet: Sheet, age: int, name_row: int | None) -> Iterator[Block]:
    """The runs of rows by age, one below another."""
    codes, cells = pd.factorize(sheet.cells[:, age])
    in_body = np.array([age_in(cell) is not None for cell in cells])[codes]
    in_body[: 0 if name_row is None else name_row + 1] = False
    others = np.flatnonzero(~in_body).tolist()
    _clear_lookalikes(sheet, age, in_body)
    body = np.flatnonzero(in_body)
    if not len(body):
        return
    name = None if name_row is None else sheet.cells[name_row, age]
    texts = [row for row in others if _is_text(sheet, row, age, body, name_row)]
    breaks = np.unique(np.searchsorted(body, [0, *texts, len(in_body)]))
    for start, end in pairwise(breaks):
        above = sheet.cells[body[start - 1] + 1 if start else 0 : body[start]]
        rows = [texts_of(row) for row in above if not (_is_summary(row, age) or _counts_up(row, 4))]
        part = sheet.take(body[start:end])
        titles = [" ".join(filter(None, row)) for row in reversed(rows) if any(row)]
        yield Block(titles, _header(rows, age, name), list(part.cells.T), age, part.where)


def _clear_lookalikes(sheet: Sheet, age: int, in_body: Bools) -> None:
    """Take out numbered footnotes, totals that add up the ages too, and numbers of columns."""
    for row in np.flatnonzero(in_body & ~np.append(in_body[1:], False)):
        if any(map(is_total, texts_of(sheet.cells[row]))) and row:
            *ages, last = (a.start for a in map(age_in, sheet.cells[: row + 1, age]) if a)
            in_body[row] = not (len(ages) > 2 and last == sum(ages) > max(ages) + 1)
        first = row + 1
        while first and in_body[first - 1] and _may_be_footnote(sheet.cells[first - 1], age):
            first -= 1
        # Rows that carry the ages on are no footnotes, but have bad cells.
        while 0 < first <= row and in_body[first - 1] and _rises(sheet.cells[first - 1 :, age]):
            first += 1
        in_body[first : row + 1] = False
    for row in np.flatnonzero(in_body[:-1] & ~np.append(False, in_body[:-2]))[:_TOP_ROWS]:
        if _counts_up(sheet.cells[row], 4) and not _counts_up(sheet.cells[row + 1], 4):
            in_body[row] = False


def _may_be_footnote(row: NDArray[np.object_], age: int) -> bool:
    return not _is_row(row, age) and any(" " in text for text in texts_of(np.delete(row, age)))


def _rises(cells: NDArray[np.object_]) -> bool:
    one, next_one = age_in(cells[0]), age_in(cells[1])
    return bool(one and next_one and next_one.start > one.start)


def _counts_up(row: NDArray[np.object_], least: int) -> bool:
    texts = [text for text in texts_of(row) if text]
    return len(texts) >= least and any(
        texts == [str(k) for k in range(first, first + len(texts))] for first in (0, 1)
    )


def _is_summary(row: NDArray[np.object_], age: int) -> bool:
    """Whether a row holds totals, or is a comment."""
    labels = [text for text in texts_of(row[: age + 1]) if text]
    comment = text_of(row[0]).startswith("# ") and not axis_name(text_of(row[age]))
    total = bool(labels) and is_total(labels[-1]) and _numbers(row, age).any()
    return bool(total) or comment


def _is_text(
    sheet: Sheet, row: int, age: int, body: NDArray[np.intp], name_row: int | None
) -> bool:
    """Whether a row with no age is a title, a header or a note. A row of rates is refused."""
    cells, label = sheet.cells[row], text_of(sheet.cells[row, age])
    if not (cells != "").any() or _is_summary(cells, age):
        return False
    if row <= (-1 if name_row is None else name_row) or age_columns([label], None):
        return True
    numbers = _numbers(cells, age)
    usual = _numbers(sheet.cells[body[max(int(np.searchsorted(body, row)) - 1, 0)]], age)
    heading = all(map(is_period, texts_of(cells[numbers]))) or _counts_up(cells[numbers], 2)
    if not heading and 2 * (numbers & usual).sum() >= usual.sum():
        broken = not is_note(label, alone=False)
    else:
        broken = bool(_BROKEN_ROW.fullmatch(label)) and not is_period(label) and row > body[0]
    if broken:
        raise LifeTableError(
            f"{sheet.where(row, age)}: {show(label) if label else 'an empty cell'} is not an age. "
            "Ages are numbers, or labels such as '<1', '1-4' and '85+'. Correct it, or remove the "
            "row."
        )
    return True


def _header(rows: list[list[str]], age: int, name: Cell | None) -> list[list[str]]:
    """The last unbroken run of rows that say something of the columns beside the age's."""
    header: list[list[str]] = []
    named = any(row[age] == name for row in rows)
    for row in reversed(rows):
        if not any(row) and header and not named:
            break
        if row[age] == name or any(row[1:age] + row[age + 1 :]):
            header.insert(0, row)
        named &= row[age] != name
    return header
