"""Crude rates against graduated ones."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .canvas import panels
from .colours import Pens
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = ("crude, with its interval", "graduated", "no exits: upper limit")


def graduation(rates: pd.DataFrame, look: Look) -> Any:
    """Crude rates with their intervals, and the graduated ones: a panel for each key and cause."""

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        seen, none = part[part["exits"] > 0], part[(part["exits"] == 0) & (part["exposure"] > 0)]
        pens = Pens(axes, look, _PARTS)
        spread = seen["rate"] - seen["lower"], seen["upper"] - seen["rate"]
        dots = {"markersize": 3, "color": pens.colours[0]}
        axes.errorbar(
            seen.index, seen["rate"], spread, fmt="o", elinewidth=0.8, label=pens.label(0), **dots
        )
        if len(none):
            axes.plot(none["upper"], "v", fillstyle="none", label=pens.label(2), **dots)
        axes.plot(part["graduated"], **pens.line(1, linestyle="-", linewidth=2, zorder=3))
        if len(seen):
            axes.set_yscale("log")

    return panels(rates, look, "Central rate, per year", draw)
