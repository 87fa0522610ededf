"""Pictures of multi-state tables."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import Table
from mdpandas._multistate.markov import MarkovModel
from mdpandas._multistate.questions import transition
from mdpandas._multistate.table import StateTable, read_states
from mdpandas._numerics.arrays import Floats, ratio

from . import tables
from .canvas import MOST_PANELS, panels
from .colours import Pens
from .forces import draw_forces
from .labels import require_room
from .look import Look
from .within_rows import drawn_widths, in_view, trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def occupancy(frame: pd.DataFrame, look: Look) -> Any:
    """The share of the cohort in each state, stacked."""
    markov = MarkovModel.read(frame)
    table, size = markov.table, len(markov.states)
    require_room(len(table.grid.tables), MOST_PANELS, "panels")
    shares = table.lx / table.lx.sum(axis=0)

    def after(years: Floats) -> Floats:
        p = transition(markov, None, years, None).to_numpy().reshape(-1, size, size)
        later: Floats = np.einsum("ir,rij->jr", shares, p)
        return later

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        pens, base = Pens(axes, look, table.model.states), np.zeros(len(part))
        for k, share in enumerate(part.to_numpy().T):
            axes.fill_between(part.index, base, base + share, **pens.area(k))
            base = base + share
        axes.margins(0)

    data = trace(table.grid, _widths(table), shares, after, table.model.states)
    return panels(data, look, "Share of the cohort", draw, beside=True)


def forces(frame: pd.DataFrame, look: Look) -> Any:
    """Each transition's mean force in each row, and its probability at an instant."""
    table = read_states(frame)
    names = [label.replace("->", " → ") for label in table.model.transitions]
    origin, rows = table.model.origin, table.rows
    if table.ax is not None:  # one living state, so a decrement table
        p, q = rows.p[0, 0], rows.moves[0]
        return tables.forces(Table(table.grid, names, table.n, table.lx[0], p, q, table.ax), look)
    if table.instants:  # the moves would count those at an instant; a cubic's mean is its points'
        mean = table.points.mean(axis=1)
    else:
        mean = ratio(rows.moves[origin, np.arange(len(origin))], rows.years[origin, origin], np.nan)
    return draw_forces(table.grid, _widths(table), names, mean, table.instants, look)


def _widths(table: StateTable) -> Floats:
    living = table.lx[: table.model.living]
    years = (living * table.rows.years[: table.model.living].sum(axis=1)).sum(axis=0)
    widths = drawn_widths(table.grid, table.n, ratio(years, living.sum(axis=0)))
    return in_view(table.grid, table.n, widths)
