"""The rows beside a column of ages, told from titles, headers, totals and notes."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.sheet import Cell, Sheet, text_of, texts_of
from mdpandas._files.vocabulary import (
    axis_name,
    is_note,
    is_period,
    is_total,
    is_unknown_age,
)
from mdpandas._inputs.age_labels import canonical
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Bools, Ints

from .ages import age_columns, age_in
from .cells import is_value

TOP_ROWS = 200
"""How far down a sheet the first table may start."""
_COUNT = re.compile(r"\d+|[1-9]\d{0,2}(?:[ ,]\d{3})+")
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
    named_rows: bool = False
    """Whether each row of the header is a key, whose name stands where the age's would."""
    _distinct: dict[int, tuple[Ints, NDArray[Any]]] = field(default_factory=dict)

    def distinct(self, at: int) -> tuple[Ints, NDArray[Any]]:
        """A column of labels, as each row's code and the cells that the codes stand for."""
        if at not in self._distinct:
            self._distinct[at] = pd.factorize(
                _carried_down(self.columns[at]), use_na_sentinel=False
            )
        return self._distinct[at]


def _carried_down(cells: NDArray[Any]) -> NDArray[Any]:
    """A key written only where it changes, as in merged cells, on every row."""
    written = np.flatnonzero(cells != "")
    adjacent = written[1:][np.diff(written) == 1]
    if len(written) == len(cells) or (cells[adjacent] == cells[adjacent - 1]).any():
        return cells
    return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]


def labels_of(row: NDArray[np.object_]) -> list[str]:
    """A row's texts, each in its one spelling."""
    return [canonical(text) for text in texts_of(row)]


def _numbers(row: NDArray[np.object_], age: int) -> Bools:
    """Which of a row's cells, other than the age's, are numbers."""
    return np.array([at != age and is_value(cell) for at, cell in enumerate(row)], bool)


def is_row(row: NDArray[np.object_], age: int) -> bool:
    """Whether a row has an age in that column, and a number in another."""
    return age_in(row[age]) is not None and bool(_numbers(row, age).any())


def title_lines(rows: list[list[str]]) -> list[str]:
    """The rows above a table as lines of text, nearest first."""
    return [" ".join(filter(None, row)) for row in reversed(rows) if any(row)]


def runs_of_rows(sheet: Sheet, age: int, name_row: int | None) -> Iterator[Block]:
    """The runs of rows by age, one below another."""
    codes, cells = pd.factorize(sheet.cells[:, age])
    in_body = np.array([age_in(cell) is not None for cell in cells])[codes]
    in_body[: 0 if name_row is None else name_row + 1] = False
    rest = np.flatnonzero(~in_body)
    unstated = np.array([is_unknown_age(text_of(cell)) for cell in cells])
    unknown = _of_unknown_age(sheet, age, np.flatnonzero(unstated[codes]))
    _clear_subtotals(sheet, age, in_body)
    _clear_lookalikes(sheet, age, in_body)
    body = np.flatnonzero(in_body)
    if not len(body):
        return
    name = None if name_row is None else labels_of(sheet.cells[name_row])[age]
    rest = np.setdiff1d(rest, unknown)
    texts = [row for row in rest.tolist() if _is_text(sheet, row, age, body, name_row)]
    breaks = np.unique(np.searchsorted(body, [0, *texts, len(in_body)]))
    for start, end in pairwise(breaks):
        above = sheet.cells[body[start - 1] + 1 if start else 0 : body[start]]
        rows = [labels_of(row) for row in above if not _is_summary(row, age)]
        rows = [row for row in rows if not _numbers_columns(row, rows, age)]
        part = sheet.take(body[start:end])
        yield Block(
            title_lines(rows), _header(rows, age, name), list(part.cells.T), age, part.where
        )


def _of_unknown_age(sheet: Sheet, age: int, rows: Ints) -> list[int]:
    """Those of the ``rows`` that hold counts, which are left out. Any others are refused later."""
    numbers = {row: texts_of(sheet.cells[row][_numbers(sheet.cells[row], age)]) for row in rows}
    counts = [row for row in numbers if all(map(_COUNT.fullmatch, numbers[row]))]
    if lost := [row for row in counts if numbers[row]]:
        warn(
            f"{sheet.where(lost[0], age)}: the counts for {show(sheet.cells[lost[0], age])} have "
            f"no age, and are left out{others(len(lost), 'row')}. If they matter, share them among "
            "the ages."
        )
    return counts


def _clear_subtotals(sheet: Sheet, age: int, in_body: Bools) -> None:
    """Take out the rows that a leading column, which says nothing else, marks as totals."""
    for marks in sheet.cells[in_body, :age].T:
        words = texts_of(set(marks) - {""})
        if words and marks[0] == "" and all(map(is_total, words)):
            in_body[np.flatnonzero(in_body)[marks != ""]] = False
            return


def _numbers_columns(row: list[str], rows: list[list[str]], age: int) -> bool:
    """Whether a header row merely numbers the columns, unlike one of durations."""
    named = any(all(other[at] for at, s in enumerate(row) if s) for other in rows if other != row)
    return _counts_up(row, 4) and (named or bool(row[age]))


def _clear_lookalikes(sheet: Sheet, age: int, in_body: Bools) -> None:
    """Take out numbered footnotes, totals that add up the ages too, and numbers of columns."""
    for row in np.flatnonzero(in_body & ~np.append(in_body[1:], False)):
        if any(map(is_total, texts_of(sheet.cells[row]))) and row:
            *ages, last = (
                a.start for a in map(age_in, sheet.cells[: row + 1, age][-TOP_ROWS:]) if a
            )
            in_body[row] = not (len(ages) > 2 and last == sum(ages) > max(ages) + 1)
        first = row + 1
        while first and in_body[first - 1] and _may_be_footnote(sheet.cells[first - 1], age):
            first -= 1
        # Rows that carry the ages on are no footnotes, but have bad cells.
        while 0 < first <= row and in_body[first - 1] and _rises(sheet.cells[first - 1 :, age]):
            first += 1
        in_body[first : row + 1] = False
    for row in np.flatnonzero(in_body[:-1] & ~np.append(False, in_body[:-2]))[:TOP_ROWS]:
        if _counts_up(sheet.cells[row], 4) and not _counts_up(sheet.cells[row + 1], 4):
            in_body[row] = False


def _may_be_footnote(row: NDArray[np.object_], age: int) -> bool:
    return not is_row(row, age) and any(" " in text for text in texts_of(np.delete(row, age)))


def _rises(cells: NDArray[np.object_]) -> bool:
    one, next_one = age_in(cells[0]), age_in(cells[1])
    return bool(one and next_one and next_one.start > one.start)


def _counts_up(row: Iterable[Cell], least: int) -> bool:
    texts = [text for text in texts_of(row) if text]
    return len(texts) >= least and any(
        texts == [str(k) for k in range(first, first + len(texts))] for first in (0, 1)
    )


def _is_summary(row: NDArray[np.object_], age: int) -> bool:
    """Whether a row holds totals, or is a comment."""
    labels = [text for text in texts_of(row[: age + 1]) if text]
    comment = text_of(row[0]).startswith("# ") and not axis_name(text_of(row[age]))
    marked = bool(labels) and is_total(labels[-1])
    total = marked and (_numbers(row, age).any() or ":" in row)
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


def _header(rows: list[list[str]], age: int, name: str | None) -> list[list[str]]:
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
