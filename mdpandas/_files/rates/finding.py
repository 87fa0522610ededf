"""Finding a sheet's ages, down or across, and so its tables."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.numbers import is_number
from mdpandas._files.formats.parquet import Parquet
from mdpandas._files.formats.sheet import Cell, Sheet, text_of, texts_of
from mdpandas._files.vocabulary import (
    axis_name,
    is_total,
    names_last_age,
)
from mdpandas._inputs.errors import LifeTableError, listing, show

from .ages import age_columns, age_in, is_worded_age
from .blocks import TOP_ROWS, Block, is_row, labels_of, runs_of_rows, title_lines
from .choices import Choices

_HEADER_ROWS = 12
_LEADING_COLUMNS = 40


def find_blocks(sheet: Sheet, choices: Choices) -> list[Block]:
    """The tables on a sheet, whether their ages run down or across; none if it has no ages."""
    age = choices.age
    if choices.across == "age":
        return _ages_across(sheet, lambda cell: age_in(cell) is not None)
    if named := _named_ages(sheet, age):
        return list(_side_by_side(sheet, *named))
    unnamed = age in (None, "age")
    if unnamed and (column := _worded_ages(sheet)) is not None:
        return list(runs_of_rows(sheet, column, None))
    if named := _named_ages(sheet.transposed(), age):
        return list(_side_by_side(sheet.transposed(), *named))
    if not unnamed:
        return []
    if blocks := _ages_across(sheet, is_worded_age):
        return blocks
    column = _rising_ages(sheet)
    return [] if column is None else list(runs_of_rows(sheet, column, None))


def typed_block(file: Parquet, age: str | None) -> Block:
    """The table in a file whose columns have names and types."""
    frame = file.whole()
    labels = ["" if name.startswith("__index_level_") else name for name in file.names]
    ages = age_columns(labels, age) or [at for at, s in enumerate(labels) if not (s or age)]
    if not ages:
        raise LifeTableError(
            f"No table was found: none of the columns {listing(labels)} is named as the age. Name "
            "it with age=."
        )
    # pandas stores the index last, so put it back in front.
    order = sorted(range(len(labels)), key=lambda at: file.names[at] not in file.index_names)
    columns = [_typed_cells(frame[file.names[at]]) for at in order]
    at = order.index(ages[-1])

    def where(row: int, column: int, name: str) -> str:
        return f"Row {row}, column {show(name or labels[order[column]])}"

    for cell in pd.unique(columns[at]).tolist():
        if age_in(cell) is None:
            row = int((pd.Series(columns[at]).isin([cell])).argmax())
            raise LifeTableError(f"{where(row, at, '')}: {show(text_of(cell))} is not an age.")
    return Block([], [[labels[k] for k in order]], columns, at, where)


def _typed_cells(column: pd.Series) -> NDArray[Any]:
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not column.hasnans):
        return column.to_numpy(float if column.dtype.kind == "f" else np.int64)
    return column.astype(object).map(str, na_action="ignore").fillna("").to_numpy(object)


def _named_ages(sheet: Sheet, age: str | None) -> tuple[int, list[int]] | None:
    """The first row that names the age above some ages, and the columns in which it does."""
    for row, cells in enumerate(sheet.cells[:TOP_ROWS]):
        labels, below = texts_of(cells[: TOP_ROWS * 10]), sheet.cells[row + 1 :][:_HEADER_ROWS]
        found = [
            at
            for at in age_columns(labels, age)
            if any(is_row(r, at) or (":" in r and is_worded_age(r[at])) for r in below)
        ]
        if found:
            best = max(found, key=lambda at: _ageness(sheet.cells[row + 1 :, at], labels[at]))
            return row, [at for at in found if labels[at] == labels[best]]
    return None


def _ageness(cells: NDArray[np.object_], label: str) -> tuple[bool, ...]:
    """A duration beside an age is what a table runs along; and ``1-4`` says more than 1."""
    labels = filter(None, map(age_in, pd.unique(cells)))
    return axis_name(label) != "age", not names_last_age(label), any(age.stop > 0 for age in labels)


def _worded_ages(sheet: Sheet) -> int | None:
    """The first column that is mostly labels such as ``1-4 years``, whatever it is called."""
    top = sheet.cells[:TOP_ROWS]
    for at in range(min(top.shape[1], _LEADING_COLUMNS)):
        if 2 * sum(map(is_worded_age, top[:, at])) > sum(top[:, at] != ""):
            ages = map(age_in, pd.unique(sheet.cells[:, at]))
            if len({age.start for age in ages if age}) > 1:
                return at
    return None


def _rising_ages(sheet: Sheet) -> int | None:
    """The column of rising ages, if its labels or its lack of a name leave no doubt."""
    top, rising = sheet.cells[:TOP_ROWS], {}
    for at in range(min(top.shape[1], _HEADER_ROWS)):
        rows = [row for row, cells in enumerate(top) if is_row(cells, at)]
        if _mostly_rise(top[rows, at]):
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


def _mostly_rise(cells: NDArray[np.object_]) -> bool:
    ages = np.array([age.start for age in map(age_in, cells) if age])
    steps = np.diff(ages)
    whole = len(ages) > 1 and not (ages % 1).any()
    return bool(whole and np.mean((steps > 0) & (steps <= 10)) > 0.6)


def _ages_across(sheet: Sheet, is_age: Callable[[Cell], bool]) -> list[Block]:
    """The table whose headings are ages, with a row for each year, country or the like."""
    for row, cells in enumerate(sheet.cells[:TOP_ROWS]):
        texts = labels_of(cells)
        first = next((at for at, cell in enumerate(cells) if age_in(cell)), len(cells))
        ages = np.array([at for at, s in enumerate(texts) if at >= first and s and not is_total(s)])
        if len(ages) < 2 or 2 * sum(map(is_age, cells[ages])) <= len(ages):
            continue
        rows = row + np.flatnonzero((sheet.cells[row:, ages] != "").any(axis=1))
        by_age = not is_age("1") and first and _mostly_rise(sheet.cells[rows[1:], first - 1])
        if len(rows) < 2 or by_age or not all(map(age_in, cells[ages])):
            break
        page = sheet.take(rows, ages).transposed()
        header = [
            labels for labels in map(labels_of, sheet.cells[rows, :first].T) if any(labels[1:])
        ]
        titles = title_lines([labels_of(above) for above in sheet.cells[:row]])
        return [Block(titles, header, list(page.cells.T), 0, page.where, named_rows=True)]
    return []


def _side_by_side(sheet: Sheet, row: int, ages: list[int]) -> Iterator[Block]:
    """The tables of each panel, where a header repeats the age's column."""
    starts = [
        0,
        *(at - ages[0] if _repeats_lead(sheet, row, ages[0], at) else at for at in ages[1:]),
    ]
    for age, (start, end) in zip(ages, pairwise([*starts, sheet.cells.shape[1]]), strict=True):
        if end - start > 1:  # not the ages printed again at the right-hand edge
            yield from runs_of_rows(sheet.take(columns=slice(start, end)), age - start, row)


def _repeats_lead(sheet: Sheet, row: int, first: int, at: int) -> bool:
    return bool((sheet.cells[row, :first] == sheet.cells[row, at - first : at]).all())
