"""A forecast as a fan."""

from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .canvas import COLOURS, Target, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INNER_LEVEL = 0.5
_SHADE = 0.2


def fan(curves: pd.DataFrame, level: float, ax: Target, *, log: bool) -> Any:
    """Each curve's ``centre`` by year, within normal bands of its ``se``, which is 0 in the past.

    The columns are (curve, part). With ``log`` the curves are of log rates, and have ``crude``
    rates too.
    """
    shown = np.exp if log else np.asarray

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        years = part.index.to_numpy()
        for k, name in enumerate(part.columns.unique(0)):
            centre, se = part[name, "centre"].to_numpy(), part[name, "se"].to_numpy()
            colour, known = COLOURS[k % len(COLOURS)], np.count_nonzero(se == 0)
            past, future = slice(known), slice(known - 1, None)
            axes.plot(
                years[past], shown(centre[past]), color=colour, label=name if log else "fitted"
            )
            axes.plot(years[future], shown(centre[future]), "--", color=colour)
            if log:
                axes.plot(years, part[name, "crude"], ".", color=colour, markersize=3)
            for held in (level, _INNER_LEVEL):
                half = NormalDist().inv_cdf((1 + held) / 2) * se[future]
                edges = shown(centre[future] - half), shown(centre[future] + half)
                axes.fill_between(years[future], *edges, color=colour, alpha=_SHADE, lw=0)
        label = f"{100 * _INNER_LEVEL:g}%, {100 * level:g}%"
        axes.fill_between(
            [], [], color="0.4" if log else COLOURS[0], alpha=_SHADE, lw=0, label=label
        )
        axes.locator_params(axis="x", integer=True)
        if log:
            axes.set_yscale("log")

    return panels(curves, ax, "Central rate, per year" if log else "Index k", draw)
