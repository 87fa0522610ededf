"""The points that trace a curve through a table's rows, with a step for moves at an instant."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Floats

_MOMENT = 1e-6  # the part of a row that tells "just after its start" from "at its start"
_FRACTIONS = np.array([0, _MOMENT, *np.arange(1, 8) / 8, 1 - _MOMENT, 1])
_UNSEEN = 5e-4  # a part of the picture's height that is under a pixel


def drawn_widths(grid: Grid, n: Floats, expectation: Floats) -> Floats:
    """``n``, with a width for each open row: twice its ``expectation``, or the row before's.

    Exits that are spread evenly over twice their mean time keep both their number and that mean.
    """
    before = np.roll(n, 1)
    before[grid.tables.first] = 1.0
    return np.where(np.isinf(n), np.maximum(2 * expectation, before), n)


def in_view(grid: Grid, n: Floats, widths: Floats) -> Floats:
    """``widths``, with each open row cut short if it would crowd out the rows before it."""
    span = grid.age - grid.age[grid.tables.first][grid.tables.owners()]
    return np.where(np.isinf(n) & (span > 0), np.minimum(widths, np.maximum(span / 2, 1.0)), widths)


def trace(
    grid: Grid,
    widths: Floats,
    start: Floats,
    after: Callable[[Floats], Floats],
    columns: Sequence[str],
) -> pd.DataFrame:
    """Curves by key and age, from their values at each row's ``start`` and ``after`` some years.

    Values are (column, row). A row in which every curve is straight needs only its ends.
    """
    values = np.array([start, *(after(widths * part) for part in _FRACTIONS[1:])])
    chord = start + _FRACTIONS[:, None, None] * (values[-1] - start)
    height = start[:, grid.tables.first].sum(axis=0)[grid.tables.owners()]
    bent = np.abs(values - chord).max(axis=(0, 1)) > _UNSEEN * height
    kept = np.repeat(bent[:, None], len(_FRACTIONS), axis=1)
    kept[:, 0], kept[:, -1] = True, False
    kept[grid.tables.last, -1] = True
    row, point = np.nonzero(kept)
    ages = grid.age[row] + widths[row] * _FRACTIONS[point].round(3)  # a step is upright
    return pd.DataFrame(values[point, :, row], at_ages(grid.index[row], ages), list(columns))


def at_ages(index: pd.Index, ages: Floats) -> pd.Index:
    """``index`` with other ages."""
    if index.nlevels == 1:
        return pd.Index(ages, name=index.name)
    keys = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    return pd.MultiIndex.from_arrays([*keys, ages], names=index.names)
