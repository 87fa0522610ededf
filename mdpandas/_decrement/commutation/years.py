"""A table on any grid, seen a year at a time.

The sums for a row at age x run over x, x + 1, x + 2, …. Rows of one table whose ages differ by
whole years share those points, so the points form one *chain* for each fraction of a year.
"""

from dataclasses import dataclass

import numpy as np

from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.table import Table
from mdpandas._decrement.uniform import uniform_in_open_rows
from mdpandas._inputs.grid import Grid, snapped
from mdpandas._inputs.widths import require_lifespan
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

_NO_ROWS = Rows(np.empty(0), np.empty(0), np.empty((1, 0)), np.empty((1, 0)))


@dataclass(frozen=True)
class Years:
    """The year from each point of the chains, for a life in the table at that point."""

    chains: Segments
    age: Floats
    lx: Floats
    q: Floats
    """(cause, point)."""
    row: Ints
    """The row that each point lies in."""
    own: Ints | None
    """Each row's own point; None if the points are the rows."""
    tails: Ints
    """The points at which chains stop, inside an open row."""
    beyond: Rows
    """The rest of the open row from each of ``tails``."""
    parts: "YearParts | None"


@dataclass(frozen=True)
class YearParts:
    """The parts of rows that make up each point's year."""

    of_points: Segments
    rows: Rows
    start: Floats
    """Years from the point to the part."""
    reach: Floats
    """The probability of reaching the part from the point."""

    def total(self, values: Floats, delta: float = 0.0) -> Floats:
        """For each point, the sum of its parts' ``values`` (…, part), brought back to it."""
        weighted = values * (self.reach * np.exp(-delta * self.start))
        return np.add.reduceat(weighted, self.of_points.first, axis=-1)

    def mean_exit_time(self) -> Floats:
        """The mean years from each point to its exits, (cause, point)."""
        times = self.rows.q * (self.start + self.rows.mean_exit_time())
        return ratio(self.total(times), self.total(self.rows.q))


def whole_years(table: Table, assumption: str | None) -> Years | None:
    """The years of a table whose rows are its years, without the timing of exits; else None."""
    tables = table.grid.tables
    tails = tables.last[np.isinf(table.n[tables.last])]
    if np.count_nonzero(table.n != 1) > len(tails):
        return None
    beyond, q = _NO_ROWS, table.q
    if len(tails):
        beyond, q = table.rows(assumption, tails), q.copy()
        q[:, tails] = beyond.cut(np.zeros(len(tails)), np.ones(len(tails))).q
    return Years(
        tables, table.grid.age, table.lx, q, np.arange(len(q[0])), None, tails, beyond, None
    )


def any_years(table: Table, assumption: str | None, into_open: int) -> Years:
    """The years of any table. A chain stops ``into_open`` years after it enters an open row."""
    grid, rows, last = table.grid, table.rows(assumption), table.grid.tables.last
    require_lifespan(grid, grid.age[last] + np.nan_to_num(rows.n[last], posinf=0.0))
    pieces, alive = Segments(np.arange(len(grid) + 1)), table.lx
    if assumption == "udd" and np.isinf(rows.n).any():
        grid, rows, pieces = uniform_in_open_rows(grid, rows)
        alive = pieces.survivors(rows.p, alive)
    chains, owner, age, own = _chains(grid, rows.n, into_open)
    first = grid.locate(owner, age)
    final = grid.locate(owner, age + 1 - 2 * AGE_TOLERANCE)
    of_points = Segments.of_sizes(final - first + 1)
    point = of_points.owners()
    row = first[point] + of_points.positions()
    offset = age[point] - grid.age[row]
    start, stop = (snapped(offset + years, rows.n[row]) for years in (0, 1))
    cut = rows.take(row).cut(start, stop)
    parts = YearParts(of_points, cut, np.maximum(-offset, 0.0), of_points.survivors(cut.p))

    into = start[of_points.first]
    lx = alive[first] * rows.take(first).cut(np.zeros(len(first)), into).p
    tails = chains.last[np.isinf(rows.n[first[chains.last]])]
    beyond = rows.take(first[tails]).cut(into[tails], rows.n[first[tails]])
    in_row = pieces.owners()[first]
    return Years(
        chains, age, lx, parts.total(cut.q), in_row, own[pieces.first], tails, beyond, parts
    )


def _chains(grid: Grid, n: Floats, into_open: int) -> tuple[Segments, Ints, Floats, Ints]:
    """The chains, each point's table and age, and each row's own point."""
    owners = grid.tables.owners()
    fraction = (grid.age + AGE_TOLERANCE) % 1
    order = np.lexsort((fraction, owners))
    new = (np.diff(fraction[order], prepend=-1) > AGE_TOLERANCE) | (
        np.diff(owners[order], prepend=-1) > 0
    )
    chain = np.empty(len(grid), np.intp)
    chain[order] = np.cumsum(new) - 1
    head = np.minimum.reduceat(order, np.flatnonzero(new))
    last = grid.tables.last[owners[head]]
    end = grid.age[last] + np.where(np.isinf(n[last]), 1 + into_open, n[last])
    chains = Segments.of_sizes(np.ceil(end - grid.age[head] - AGE_TOLERANCE).astype(np.intp))
    heads = head[chains.owners()]
    own = chains.first[chain] + np.rint(grid.age - grid.age[head][chain]).astype(np.intp)
    return chains, owners[heads], grid.age[heads] + chains.positions(), own
