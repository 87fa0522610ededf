"""Writing a table's columns, from the exits in each row."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.grid import Grid
from mdpandas._inputs.names import TOTALS, table_columns
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.threads import for_each

_LARGEST = np.finfo(np.float64).max


class Exits(NamedTuple):
    """All that defines a run of rows. ``n`` and ``p`` are (row,); ``q`` and ``ax`` (cause, row)."""

    n: Floats
    p: Floats
    q: Floats
    ax: Floats

    def take(self, rows: slice) -> "Exits":
        """Some of the rows."""
        return Exits(self.n[rows], self.p[rows], self.q[:, rows], self.ax[:, rows])


def years_lived(n: Floats, p: Floats, q: Floats, ax: Floats) -> Floats:
    """The expected years in each row, of a life at its start."""
    years: Floats = np.einsum("cr,cr->r", q, ax)
    years += p * np.minimum(n, _LARGEST)  # nobody survives an open row, whose width is infinite
    return years


def assemble(
    grid: Grid,
    causes: Sequence[str],
    exits_of: Callable[[slice, Segments], Exits],
    radix: Floats | float,
    *,
    threads: bool = False,
) -> pd.DataFrame:
    """The table whose blocks of whole tables ``exits_of`` gives; ``radix`` may be one a table.

    Each block is written straight into the array that becomes the frame. With ``threads``,
    ``exits_of`` may be called from several at once.
    """
    labels = table_columns(causes)
    data = np.empty((len(labels), len(grid)))
    radixes = np.broadcast_to(radix, len(grid.tables))

    def fill(rows: slice, tables: Segments) -> None:
        done = np.searchsorted(grid.tables.bounds, rows.start)
        _fill(data[:, rows], exits_of(rows, tables), tables, radixes[done : done + len(tables)])

    for_each(fill, grid.tables.blocks(), threads=threads)
    return pd.DataFrame(data.T, index=grid.index, columns=labels, copy=False)


def _fill(out: Floats, exits: Exits, tables: Segments, radix: Floats) -> None:
    n, lx, dx, qx, px, person_years, remaining, ex = out[: len(TOTALS)]
    size = len(exits.q)
    counts, q, ax = (out[len(TOTALS) + k * size :][:size] for k in range(3))
    n[:], px[:], q[:], ax[:] = exits
    lx[:] = tables.survivors(px, radix)
    np.minimum(exits.q.sum(axis=0), 1.0, out=qx)
    np.multiply(lx, qx, out=dx)
    np.multiply(lx, exits.q, out=counts)
    years = years_lived(*exits)
    np.multiply(lx, years, out=person_years)
    ex[:] = tables.backward(years, px)
    np.multiply(lx, ex, out=remaining)
