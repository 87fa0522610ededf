"""One figure that sums up any table, for the command line."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import read_table
from mdpandas._inputs.errors import optional
from mdpandas._inputs.grid import Grid
from mdpandas._multistate.table import read_states

from . import states, tables
from .canvas import MOST_LINES
from .colours import ordered_level
from .labels import keys_of
from .look import Look

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 3
_MOST_UNORDERED_LINES = 12


def overview(frame: pd.DataFrame, multistate: bool = False) -> "Figure":
    """Survivors or occupancy, and forces; with several causes, exits too.

    Of many keys, it shows an even selection. The table's keys must be in its index.
    """
    if multistate:
        return _of_states(frame)
    table = read_table(frame)
    by_cause = len(table.causes) > 1 or bool((table.rows().at_start | table.rows().at_end).any())
    chosen = _selection(table.grid, _MOST_ROWS if by_cause else _most_lines(table.grid))
    shown = np.isin(table.grid.tables.owners(), chosen)
    some = read_table(frame.iloc[table.grid.arranged(np.arange(len(frame)))[shown]])
    rows, pictures = (len(chosen), [tables.exits]) if by_cause else (1, [])
    figure, cells = _figure(rows, 2 + len(pictures), len(chosen), table.grid)
    tables.survivors(some, Look(figure.add_subplot(cells[:, 0])))
    for column, draw in enumerate([*pictures, tables.forces], start=1):
        panels = [figure.add_subplot(cells[row, column]) for row in range(rows)]
        draw(some, Look(panels, legend=by_cause))  # else the survivors' legend serves both
    return figure


def _of_states(frame: pd.DataFrame) -> "Figure":
    grid = read_states(frame).grid
    chosen, keys = _selection(grid, _MOST_ROWS), keys_of(grid.index[grid.tables.first])
    if keys is not None:
        own = pd.MultiIndex.from_frame(frame.index.to_frame()[list(keys.names)])
        frame = frame[own.isin(keys[chosen])]
    figure, cells = _figure(len(chosen), 2, len(chosen), grid)
    for column, draw in enumerate([states.occupancy, states.forces]):
        draw(frame, Look([figure.add_subplot(cells[row, column]) for row in range(len(chosen))]))
    return figure


def _most_lines(grid: Grid) -> int:
    """Lines that are shaded along a key need no legend entry each, so there may be many."""
    keys = keys_of(grid.index[grid.tables.first])
    shaded = keys is not None and ordered_level(keys) is not None
    return MOST_LINES if shaded else _MOST_UNORDERED_LINES


def _selection(grid: Grid, most: int) -> Any:
    """The positions of at most ``most`` tables, evenly spaced."""
    count = len(grid.tables)
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _figure(rows: int, columns: int, shown: int, grid: Grid) -> tuple["Figure", Any]:
    """A figure that needs no screen, and its cells."""
    figure: Figure = optional("matplotlib.figure", "plot").Figure(
        figsize=(5 * columns, 3.8 * rows), layout="constrained", dpi=120
    )
    if shown < len(grid.tables):
        figure.suptitle(f"{shown} of {len(grid.tables):,} tables")
    return figure, figure.add_gridspec(rows, columns)
