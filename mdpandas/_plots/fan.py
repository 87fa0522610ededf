"""A forecast as a fan."""

from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .canvas import panels
from .colours import Pens
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INNER_LEVEL = 0.5
_SHADE = 0.2


def fan(curves: pd.DataFrame, level: float, look: Look, *, log: bool) -> Any:
    """Each curve's ``centre`` by year, within normal bands of its ``se``, which is 0 in the past.

    The columns are (curve, part). With ``log`` the curves are of log rates, and have ``crude``
    rates too.
    """
    shown = np.exp if log else np.asarray

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        years, names = part.index.to_numpy(), list(part.columns.unique(0))
        pens = Pens(axes, look, names if log else ["fitted"])
        for k, name in enumerate(names):
            centre, se = part[name, "centre"].to_numpy(), part[name, "se"].to_numpy()
            colour, known = pens.colours[k], np.count_nonzero(se == 0)
            past, future = slice(known), slice(known - 1, None)
            axes.plot(years[past], shown(centre[past]), **pens.line(k, linestyle="-"))
            axes.plot(
                years[future], shown(centre[future]), **pens.line(k, linestyle="--", label=None)
            )
            if log:
                axes.plot(years, part[name, "crude"], ".", color=colour, markersize=3)
            for held in (level, _INNER_LEVEL):
                half = NormalDist().inv_cdf((1 + held) / 2) * se[future]
                edges = shown(centre[future] - half), shown(centre[future] + half)
                axes.fill_between(years[future], *edges, color=colour, alpha=_SHADE, lw=0)
        label = f"{100 * _INNER_LEVEL:g}%, {100 * level:g}%"
        axes.fill_between([], [], color="0.4" if log else colour, alpha=_SHADE, lw=0, label=label)
        axes.locator_params(axis="x", integer=True)
        if log:
            axes.set_yscale("log")

    return panels(curves, look, "Central rate, per year" if log else "Index k", draw, beside=log)
