"""A smoothed surface of rates as a heat map."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import optional

from .canvas import panels
from .labels import axis_name
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTOURS = 8
_LEAST_RANGE = 1.001  # a flatter surface has no contours


def surface(rates: "pd.Series[float]", across: Hashable, look: Look) -> Any:
    """Rates by age and by the key ``across``: a panel for each other key and cause."""
    colours, ticker = optional("matplotlib.colors", "plot"), optional("matplotlib.ticker", "plot")
    positive = rates[rates > 0]
    scale = colours.LogNorm(positive.min(), positive.max())  # one scale, so that panels compare
    wide = rates.unstack(across)
    wide = wide.set_axis(wide.columns.astype(np.float64), axis=1).sort_index(axis=1)
    shades = look.colormap or "viridis"
    ratios = (1.0,) if scale.vmax > 1e3 * scale.vmin else (1.0, 2.0, 5.0)

    def draw(axes: "Axes", part: pd.DataFrame) -> None:
        part = part.dropna(axis=1, how="all").sort_index()
        x, z, values = _edges(part.index), _edges(part.columns), part.to_numpy().T
        mesh = axes.pcolormesh(x, z, values, norm=scale, cmap=shades, rasterized=True)
        bar = axes.figure.colorbar(mesh, ax=axes, label="Graduated rate, per year")
        if scale.vmax > 5 * scale.vmin:
            bar.set_ticks(ticker.LogLocator(subs=ratios))
            bar.minorticks_off()
        bar.ax.yaxis.set_major_formatter("{x:g}")
        if min(values.shape) > 1 and scale.vmax > _LEAST_RANGE * scale.vmin:
            levels = np.geomspace(scale.vmin, scale.vmax, _CONTOURS + 2)[1:-1]
            middles = [(edges[1:] + edges[:-1]) / 2 for edges in (x, z)]
            axes.contour(*middles, values, levels, colors="white", linewidths=0.5, alpha=0.6)
        axes.locator_params(integer=True)
        axes.yaxis.set_major_formatter("{x:g}")  # a year has no comma

    return panels(wide, replace(look, grid=bool(look.grid)), axis_name(across), draw)


def _edges(starts: pd.Index) -> Any:
    """The edges of cells that start at these values; the last is as wide as the one before."""
    values = starts.to_numpy(np.float64)
    return np.append(values, values[-1] + (values[-1] - values[-2] if len(values) > 1 else 1.0))
