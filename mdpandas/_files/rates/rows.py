"""A block's rows: their ages, and which of them each of its tables has."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdpandas._files.formats.sheet import is_missing, text_of
from mdpandas._files.vocabulary import names_last_age
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._numerics.arrays import Bools

from .blocks import Block, age_in, without_footnote


def read_ages(block: Block, labels: list[str]) -> pd.Index:
    """Numbers if all are plain ages, and otherwise the labels as written."""
    codes, cells = pd.factorize(_age_cells(block, labels))
    ages = np.array([age_in(cell) for cell in cells.tolist()])
    if not np.isnan(ages[:, 1]).all():
        written = [without_footnote(text_of(cell)) for cell in cells]
        return pd.Index([written[code] for code in codes])
    starts: pd.Index = pd.Index(ages[codes, 0])
    return starts if (ages[:, 0] % 1).any() else starts.astype(np.int64)


def _age_cells(block: Block, labels: list[str]) -> NDArray[Any]:
    """The column of ages; or bands, if another column says where each ends."""
    starts = block.columns[block.age]
    at = next((at for at, label in enumerate(labels) if names_last_age(label)), block.age)
    if at == block.age:
        return starts
    bands = [
        text_of(start) + ("+" if is_missing(stop) else f"-{text_of(stop)}")
        for start, stop in zip(starts, block.columns[at], strict=True)
    ]
    for row, band in enumerate(bands):
        if age_in(band) is None:
            raise LifeTableError(
                f"{block.where(row, at, labels[at])}: {show(band)} is no band of ages. Correct it."
            )
    return np.array(bands, object)


def spanned_rows(block: Block, columns: list[int], keys: list[pd.Index]) -> Bools:
    """The rows of one of several tables side by side, which may start late or end early."""
    if not columns:
        return np.ones(len(block.columns[0]), bool)
    cells = zip(*(block.columns[at] for at in columns), strict=True)
    filled = np.array([not all(map(is_missing, row)) for row in cells])
    groups: list[Any] = [np.zeros(len(filled)), *keys]
    begun = pd.Series(filled).groupby(groups).cummax()
    unended = pd.Series(filled[::-1]).groupby([g[::-1] for g in groups]).cummax()
    inside: Bools = begun.to_numpy() & unended.to_numpy()[::-1]
    return inside


def warn_of_rows_left_out(
    block: Block, table: pd.DataFrame, rows: Bools, at: int, label: str
) -> None:
    """Empty cells outside a table's ``rows`` may be a slip, unless nobody lives to reach them."""
    ended = np.zeros(len(rows), bool)
    if len(table) == rows.sum():  # not so in a long file
        name = "qx" if "qx" in table else table.columns[0]
        ended[rows] = table[name] == (0 if name == "lx" else 1)
    before = np.maximum.accumulate(np.where(rows, np.arange(len(rows)), 0))
    if (doubtful := ~rows & ~ended[before]).any():
        warn(
            f"{block.where(int(doubtful.argmax()), at, label)} is empty, so its table is taken to "
            "have no row for that age. If it has, fill it in; or, if such cells stand for none, "
            "pass missing=0."
        )
