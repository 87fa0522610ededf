"""The rows of two lives' tables, cut so that they line up."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.lives import Lives
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .partners import Partners


class Pairing(NamedTuple):
    """Rows by the first life's age, with each life's table and age at their starts."""

    grid: Grid
    n: Floats
    first: Lives
    second: Lives


def pair_rows(
    first: Grid, first_n: Floats, second: Grid, second_n: Floats, pairs: Partners
) -> Pairing:
    """The rows over which both tables of each of ``pairs`` run."""
    keys, a, b, offset = pairs
    start = np.maximum(
        first.age[first.tables.first][a], second.age[second.tables.first][b] - offset
    )
    ends = (
        (first.age + first_n)[first.tables.last][a],
        (second.age + second_n)[second.tables.last][b],
    )
    end = np.minimum(ends[0], ends[1] - offset)
    if (apart := start > end - AGE_TOLERANCE).any():
        pair = apart.argmax()
        raise LifeTableError(
            f"With offset={show(offset[pair])}, the table that starts at "
            f"{first.where(first.tables.first[a[pair]])} has no ages in common with the one that "
            f"starts at {second.where(second.tables.first[b[pair]])}."
        )
    (own_a, ages_a), (own_b, ages_b) = boundaries(first, a), boundaries(second, b)
    ages = np.append(ages_a, ages_b - offset[own_b])
    tables, age, n = merged(np.append(own_a, own_b), ages, start, end)
    own = tables.owners()
    grid = grid_of(keys, tables, age, first.index)
    return Pairing(grid, n, Lives(a[own], age), Lives(b[own], age + offset[own]))


def boundaries(grid: Grid, tables: Ints) -> tuple[Ints, Floats]:
    """The first age of each row of each of ``tables``, with its position among them."""
    rows = Segments.of_sizes(grid.tables.sizes[tables])
    owners = rows.owners()
    return owners, grid.age[grid.tables.first[tables][owners] + rows.positions()]


def merged(owner: Ints, age: Floats, start: Floats, end: Floats) -> tuple[Segments, Floats, Floats]:
    """Tables, ages and widths from each owner's different ages between ``start`` and ``end``."""
    inside = (age > start[owner] - AGE_TOLERANCE) & (age < end[owner] - AGE_TOLERANCE)
    order = np.flatnonzero(inside)[np.lexsort((age[inside], owner[inside]))]
    owner, age = owner[order], age[order]
    new = (np.diff(owner, prepend=-1) > 0) | (np.diff(age, prepend=0.0) > AGE_TOLERANCE)
    tables, age = Segments.of_sizes(np.bincount(owner[new], minlength=len(start))), age[new]
    following = np.roll(age, -1)
    following[tables.last] = end
    return tables, age, following - age


def grid_of(keys: pd.Index | None, tables: Segments, age: Floats, like: pd.Index) -> Grid:
    """A grid with the age's name as in ``like``, and its type too if the ages are whole."""
    whole = pd.api.types.is_integer_dtype(like.get_level_values(-1)) and (age % 1 == 0).all()
    ages = pd.Index(age.astype(np.int64) if whole else age, name=like.names[-1])
    if keys is None:
        return Grid(ages, age, tables)
    levels = [keys.get_level_values(k).take(tables.owners()) for k in range(keys.nlevels)]
    return Grid(pd.MultiIndex.from_arrays([*levels, ages]), age, tables)
