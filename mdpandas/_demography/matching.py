"""Pairing the tables of one frame with those of another, by the names of their keys."""

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, listing
from mdpandas._inputs.grid import Grid
from mdpandas._numerics.arrays import Ints


def key_names(grid: Grid) -> list[object]:
    """The names of the keys."""
    return list(grid.index.names[:-1])


def partners(grid: Grid, other: Grid, what: str) -> Ints:
    """For each table of ``grid``, the one in ``other``, which may have fewer keys.

    ``what`` names ``other`` in a message.
    """
    names, own = key_names(other), key_names(grid)
    if unknown := [name for name in names if name not in own]:
        raise LifeTableError(
            f"{what} has the key {listing(unknown)}, which its counterpart lacks. Select one value "
            "of it first, as with .xs(), or give both the same keys."
        )
    if grid.keys is None or other.keys is None:
        return np.zeros(len(grid.tables), np.intp)
    places = range(len(names)) if names == own else map(own.index, names)
    wanted = pd.MultiIndex.from_arrays([grid.keys.get_level_values(k) for k in places])
    found: Ints = pd.MultiIndex.from_frame(other.keys.to_frame()).get_indexer(wanted)
    if found.min() < 0:
        raise LifeTableError(
            f"{what} has nothing for {grid.where(grid.tables.first[found.argmin()])}. Add that "
            "key to it, or select the keys that both have."
        )
    return found
