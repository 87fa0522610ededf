"""The parts of a gap in life expectancy, as stacked bars."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .canvas import panels
from .colours import Pens
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 24  # an abridged table to 110


def decomposition(parts: pd.DataFrame, look: Look) -> Any:
    """A bar for each row: gains stacked above 0, losses below it, and a dot for their sum."""

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        places, above, below = np.arange(len(part)), np.zeros(len(part)), np.zeros(len(part))
        pens = Pens(axes, look, list(part))
        for k, cause in enumerate(part):
            years = part[cause].to_numpy()
            base = np.where(years >= 0, above, below)
            axes.bar(places, years, bottom=base, **pens.area(k))
            above, below = above + np.maximum(years, 0), below + np.minimum(years, 0)
        if part.shape[1] > 1:
            axes.plot(places, above + below, "o", color="black", markersize=3, label="all causes")
        axes.axhline(0, color="black", lw=0.8)
        gap = f"In all, {part.to_numpy().sum():+.2f} years"
        axes.annotate(gap, (0.98, 0.98), xycoords="axes fraction", ha="right", va="top")
        axes.margins(y=0.12)
        axes.use_sticky_edges = False
        every = 1 if len(part) <= _MOST_LABELS else 5 * -(-len(part) // (3 * _MOST_LABELS))
        axes.set_xticks(places[::every], [f"{x:g}" for x in part.index[::every]], fontsize="small")

    return panels(parts, look, "Part of the gap, in years", draw)
