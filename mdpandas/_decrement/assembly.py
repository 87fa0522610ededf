"""Writing a table's columns, from the exits in each row."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.grid import Grid
from mdpandas._inputs.names import BY_CAUSE, TOTALS, table_columns
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.threads import for_each

_LARGEST = np.finfo(np.float64).max


class Exits(NamedTuple):
    """All that defines a run of rows. ``n`` and ``p`` are (row,); ``q`` and ``ax`` (cause, row)."""

    n: Floats
    p: Floats
    q: Floats
    ax: Floats

    def put(self, rows: Ints, others: "Exits") -> None:
        """Overwrite some of the rows."""
        for own, other in zip(self, others, strict=True):
            own[..., rows] = other

    def take(self, rows: Ints | slice) -> "Exits":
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

    With ``threads``, ``exits_of`` may be called from several at once.
    """
    return as_table(grid, causes, table_array(grid, len(causes), exits_of, radix, threads=threads))


def as_table(grid: Grid, causes: Sequence[str], data: Floats) -> pd.DataFrame:
    """The frame around a `table_array`."""
    return pd.DataFrame(data.T, index=grid.index, columns=table_columns(causes), copy=False)


def table_array(
    grid: Grid,
    causes: int,
    exits_of: Callable[[slice, Segments], Exits],
    radix: Floats | float,
    *,
    threads: bool,
) -> Floats:
    """The numbers of `assemble`'s table, (column, row). Each block is written straight into it."""
    data = np.empty((len(TOTALS) + len(BY_CAUSE) * causes, len(grid)))
    radixes = np.broadcast_to(radix, len(grid.tables))

    def fill(rows: slice, tables: Segments) -> None:
        done = np.searchsorted(grid.tables.bounds, rows.start)
        _fill(data[:, rows], exits_of(rows, tables), tables, radixes[done : done + len(tables)])

    for_each(fill, grid.tables.blocks(), threads=threads)
    return data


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
