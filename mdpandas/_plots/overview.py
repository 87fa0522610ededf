"""One figure that sums up any table, for the command line."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mdpandas._decrement.table import read_table
from mdpandas._inputs.errors import optional

from . import pictures
from .canvas import MOST_LINES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_KEYS_BY_CAUSE = 3


def overview(frame: pd.DataFrame) -> "Figure":
    """Survivors and forces; with several causes, exits too. Of many keys, an even selection."""
    table = read_table(frame)
    tables, by_cause = table.grid.tables, len(table.causes) > 1
    count = min(len(tables), _MOST_KEYS_BY_CAUSE if by_cause else MOST_LINES)
    shown = np.isin(tables.owners(), np.linspace(0, len(tables) - 1, count).round())
    frame = frame.iloc[table.grid.arranged(np.arange(len(frame)))[shown]]
    rows, columns = (count, 3) if by_cause else (1, 2)
    figure: Figure = optional("matplotlib.figure", "plot").Figure(
        figsize=(5 * columns, 3.8 * rows), layout="constrained", dpi=120
    )
    grid = figure.add_gridspec(rows, columns)
    pictures.survivors(frame, figure.add_subplot(grid[:, 0]))
    for column, draw in enumerate([pictures.exits, pictures.forces][-columns + 1 :], start=1):
        draw(frame, [figure.add_subplot(grid[row, column]) for row in range(rows)])
    if count < len(tables):
        figure.suptitle(f"{count} of {len(tables):,} tables")
    return figure
