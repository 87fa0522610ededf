"""The rows of two lives' tables, cut so that they line up."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE


class Pairing(NamedTuple):
    """Rows by the first life's age, with each life's table and age at their starts."""

    grid: Grid
    n: Floats
    first: Lives
    second: Lives


def pair_rows(first: Grid, first_n: Floats, second: Grid, second_n: Floats, offset: Any) -> Pairing:
    """The rows over which both tables run, if the second life is ``offset`` years older.

    Keys of the same name are matched, and any others are crossed.
    """
    if not (is_number(offset) and np.isfinite(float(offset))):
        raise LifeTableError(
            f"offset={show(offset)}, but it is one number: the years by which the second life is "
            "older. For several, concatenate one table for each under a key."
        )
    offset = float(offset)
    keys, a, b = _pair_keys(first, second)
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
            f"With offset={show(offset)}, the table that starts at "
            f"{first.where(first.tables.first[a[pair]])} has no ages in common with the one that "
            f"starts at {second.where(second.tables.first[b[pair]])}."
        )
    (own_a, ages_a), (own_b, ages_b) = boundaries(first, a), boundaries(second, b)
    tables, age, n = merged(np.append(own_a, own_b), np.append(ages_a, ages_b - offset), start, end)
    pair = tables.owners()
    grid = grid_of(keys, tables, age, first.index)
    return Pairing(grid, n, Lives(a[pair], age), Lives(b[pair], age + offset))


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


def _pair_keys(first: Grid, second: Grid) -> tuple[pd.Index | None, Ints, Ints]:
    """The keys of each pair of tables, and the two tables' positions."""
    if first.keys is None or second.keys is None:
        a, b = np.broadcast_arrays(np.arange(len(first.tables)), np.arange(len(second.tables)))
        return second.keys if first.keys is None else first.keys, a, b
    left, right = (
        pd.DataFrame({name: keys.get_level_values(k) for k, name in enumerate(keys.names)})
        for keys in (first.keys, second.keys)
    )
    shared, names = [name for name in left if name in right], list(dict.fromkeys([*left, *right]))
    left[_FIRST], right[_SECOND] = np.arange(len(left)), np.arange(len(right))
    pairs = left.merge(right, how="outer", on=shared) if shared else left.merge(right, how="cross")
    lone = pairs[pairs[[_FIRST, _SECOND]].isna().any(axis=1)]
    if len(lone):
        raise LifeTableError(
            f"Keys of the same name are matched, but only one of the two frames has "
            f"{listing(shared)} = {listing(lone[shared].iloc[0])}. Select one table from each, or "
            "rename a key to pair every table with every other."
        )
    pairs = pairs.sort_values(names)
    keys = pd.MultiIndex.from_frame(pairs[names])
    return keys, pairs[_FIRST].to_numpy(np.intp), pairs[_SECOND].to_numpy(np.intp)


_FIRST, _SECOND = " first table", " second table"
