"""Pictures of decrement tables."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.table import Table
from mdpandas._numerics.arrays import Floats, ratio

from .canvas import MOST_LINES, lines, panels
from .colours import Pens, Style
from .forces import draw_forces
from .labels import as_written, axis_name, require_room
from .look import Look
from .within_rows import drawn_widths, in_view, trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OPEN_ROW_VEIL = 0.45


def survivors(table: Table, look: Look) -> Any:
    """``lx`` by age, to the table's end."""
    require_room(len(table.grid.tables), MOST_LINES, "lines")
    rows, start = table.rows(), np.zeros(len(table.n))

    def after(years: Floats) -> Floats:
        return (table.lx * rows.cut(start, years).p)[None]

    def from_zero(axes: "Axes") -> None:
        axes.update_datalim([(table.grid.age[0], 0)])
        axes.lines[-1].sticky_edges.y.append(0)

    widths = in_view(table.grid, table.n, _widths(table))
    data = trace(table.grid, widths, table.lx[None], after, ["lx"])
    return lines(data, look, "Survivors", then=from_zero)


def exits(table: Table, look: Look) -> Any:
    """Exits for each year of a row, stacked by cause. An open row's are spread out, and paler."""
    widths = _widths(table)
    columns = [table.n, widths, in_view(table.grid, table.n, widths), *table.lx * table.q]
    data = pd.DataFrame(np.array(columns).T, table.grid.index)

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        ages, (n, widths, shown, *counts) = part.index.to_numpy(float), part.to_numpy().T
        edges, tops = np.append(ages, ages[-1] + shown[-1]), np.cumsum(counts, axis=0) / widths
        pens = Pens(axes, look, table.causes)
        for k, top in enumerate(tops):
            axes.stairs(top, edges, baseline=tops[k - 1] if k else 0, fill=True, **pens.area(k))
        if np.isinf(n[-1]):
            veil: Style = {"color": axes.get_facecolor(), "alpha": _OPEN_ROW_VEIL, "linewidth": 0}
            axes.fill_between(edges[-2:], tops[-1, -1], zorder=1.5, **veil)
            note = f"{ages[-1]:g} and over is spread over {widths[-1]:.3g} year"
            name = as_written(axis_name(part.index.name))
            axes.set_xlabel(f"{name} ({note}{'s' * int(widths[-1] != 1)})")

    return panels(data, look, "Exits, per year", draw)


def forces(table: Table, look: Look) -> Any:
    """Each cause's mean force in each row, and its probability of exit at an instant."""
    rows = table.rows()
    q = np.where(rows.at_start | rows.at_end, 0.0, table.q)
    mean = ratio(q, years_lived(table.n, table.p, table.q, table.ax), np.nan)
    at_start, at_end = table.q * rows.at_start, table.q * rows.at_end
    instants = {"start": at_start, "end": ratio(at_end, table.p + at_end.sum(axis=0))}
    widths = in_view(table.grid, table.n, _widths(table))
    return draw_forces(table.grid, widths, list(table.causes), mean, instants, look)


def _widths(table: Table) -> Floats:
    return drawn_widths(table.grid, table.n, years_lived(table.n, table.p, table.q, table.ax))
