"""What uniform exits mean in an open row: uniform within each of its years."""

from dataclasses import replace

import numpy as np

from mdpandas._inputs.grid import Grid
from mdpandas._numerics.segments import Segments

from .fractional_ages import Rows

_UNROLLED_HAZARD = 80.0
_UNROLLED_YEARS = (30, 4000)


def uniform_in_open_rows(grid: Grid, rows: Rows) -> tuple[Grid, Rows, Segments]:
    """The tables with each open row cut into years, and the pieces that each row became.

    What is left after exp(-80) of the row's lives stays open, at its own forces.
    """
    is_open, sizes = np.isinf(rows.n), np.ones(len(grid), np.intp)
    fade = np.where(rows.q[:, is_open] > 0, rows.tilt[:, is_open], np.inf).min(axis=0)
    sizes[is_open] += np.clip(np.ceil(_UNROLLED_HAZARD / fade), *_UNROLLED_YEARS).astype(np.intp)
    pieces = Segments.of_sizes(sizes)
    source, start = pieces.owners(), pieces.positions().astype(np.float64)
    stop = start + 1
    stop[pieces.last] = rows.n
    parts = rows.take(source).cut(start, stop)
    uniform = is_open[source] & np.isfinite(stop) & ~parts.at_start
    tables = Segments(pieces.bounds[grid.tables.bounds])
    return (
        Grid(grid.index.take(source), grid.age[source] + start, tables),
        replace(parts, tilt=np.where(uniform, 0.0, parts.tilt)),
        pieces,
    )
