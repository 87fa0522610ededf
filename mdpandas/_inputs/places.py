"""Where in its table each life is: a row, and the years into it."""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .grid import Grid
from .lives import Lives


class Place(NamedTuple):
    """A row, and the years into it. Both are (policy,)."""

    row: Ints
    offset: Floats


class RowAges(NamedTuple):
    """Each row's first ``age`` and width ``n``; table k has the rows from ``bounds[k]`` on."""

    bounds: Ints
    age: Floats
    n: Floats

    @classmethod
    def of(cls, grid: Grid, n: Floats) -> "RowAges":
        """The rows of ``grid``, whose widths are ``n``."""
        return cls(plain(grid.tables.bounds, np.intp), plain(grid.age), plain(n))

    def place(self, lives: Lives) -> Place:
        """Where each life is. An age past a table's end stands for that end.

        An age that is a row's boundary but for rounding is that boundary.
        """
        size = len(lives.age)
        place = Place(np.empty(size, np.intp), np.empty(size))
        run(_place, size, 20 * size)(self, plain(lives.table, np.intp), plain(lives.age), place)
        return place


@kernel
def _place(first: int, last: int, rows: RowAges, table: Ints, age: Floats, place: Place) -> None:
    for life in range(first, last):
        row = rows.bounds[table[life]]
        size = rows.bounds[table[life] + 1] - row
        while size > 1:  # bisection
            half = size // 2
            row += half * (rows.age[row + half] <= age[life] + AGE_TOLERANCE)
            size -= half
        into = age[life] - rows.age[row]
        if into < AGE_TOLERANCE:
            into = 0.0
        elif into > rows.n[row] - AGE_TOLERANCE:
            into = rows.n[row]
        place.row[life], place.offset[life] = row, into
