"""Writing a table's columns, from the exits in each row."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdpandas._inputs.frames import frame_around
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.names import BY_CAUSE, TOTALS, table_columns
from mdpandas._numerics.arrays import Floats, Ints, read_only
from mdpandas._numerics.compilation import expecting, formula, kernel, run
from mdpandas._numerics.segments import BLOCK_ROWS, Segments
from mdpandas._numerics.threads import for_each

_LARGEST = np.finfo(np.float64).max.item()
_TOTALS = len(TOTALS)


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
    return frame_around(data, grid.index, table_columns(causes))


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
    radixes = np.full(len(grid.tables), radix, np.float64)

    def fill(some: slice, tables: Segments) -> None:
        rows = grid.tables.rows_of(some)
        n, p, q, ax = map(read_only, exits_of(rows, tables))
        write = run(_write, len(tables), len(n) * len(data))
        write(tables.bounds, n, p, q, ax, radixes[some], data, rows.start)

    with expecting(data.size):
        for_each(fill, grid.tables.batches(BLOCK_ROWS), threads=threads)
    return data


@kernel
def _write(
    first: int,
    last: int,
    bounds: Ints,
    n: Floats,
    p: Floats,
    q: Floats,
    ax: Floats,
    radix: Floats,
    data: Floats,
    top: int,
) -> None:
    """Write the columns of some tables, whose rows start at row ``top`` of ``data``."""
    rows, out = slice(bounds[first], bounds[last]), slice(top + bounds[first], top + bounds[last])
    width, lx, dx, qx = data[0, out], data[1, out], data[2, out], data[3, out]
    px, person_years, remaining, ex = data[4, out], data[5, out], data[6, out], data[7, out]
    _start_rows(n[rows], p[rows], width, px, qx, ex)
    for table in range(first, last):
        own = slice(bounds[table] - bounds[first], bounds[table + 1] - bounds[first])
        _survivors(radix[table], px[own], lx[own])
    for cause in range(len(q)):
        at, apart = _TOTALS + cause, len(q)
        by_cause = data[at, out], data[at + apart, out], data[at + 2 * apart, out]
        _add_cause(lx, q[cause, rows], ax[cause, rows], by_cause, qx, ex)
    for row in range(len(lx)):
        qx[row] = min(qx[row], 1.0)
        dx[row] = lx[row] * qx[row]
        person_years[row] = lx[row] * ex[row]
    for table in range(first, last):
        own = slice(bounds[table] - bounds[first], bounds[table + 1] - bounds[first])
        _expectations(lx[own], px[own], ex[own], remaining[own])


@formula
def _start_rows(n: Floats, p: Floats, width: Floats, px: Floats, qx: Floats, years: Floats) -> None:
    """Copy n and p, and start the sums over causes with the years that the survivors live."""
    for row in range(len(n)):
        width[row], px[row], qx[row] = n[row], p[row], 0.0
        years[row] = p[row] * min(n[row], _LARGEST)


@formula
def _survivors(radix: float, p: Floats, lx: Floats) -> None:
    """l[x + n] = l[x] p."""
    alive = radix
    for row in range(len(p)):
        lx[row] = alive
        alive *= p[row]


@formula
def _add_cause(
    lx: Floats, q: Floats, ax: Floats, out: tuple[Floats, Floats, Floats], qx: Floats, years: Floats
) -> None:
    """Write a cause's dx, qx and ax, and add its exits and their years to the row's."""
    own_dx, own_qx, own_ax = out
    for row in range(len(lx)):
        own_dx[row], own_qx[row], own_ax[row] = lx[row] * q[row], q[row], ax[row]
    for row in range(len(lx)):
        qx[row] += q[row]
        years[row] += q[row] * ax[row]


@formula
def _expectations(lx: Floats, p: Floats, ex: Floats, remaining: Floats) -> None:
    """e[x] = the years in the row + p e[x + n]. ``ex`` holds those years to begin with."""
    later = 0.0
    for row in range(len(p) - 1, -1, -1):
        later = ex[row] + p[row] * later
        ex[row], remaining[row] = later, lx[row] * later
