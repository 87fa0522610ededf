"""A projection's cash flows."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .canvas import panels
from .colours import Pens
from .look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {"net": "-", "profit": "--"}


def draw_cashflows(flows: pd.DataFrame, look: Look) -> Any:
    """Bars by year, premiums above the axis and the rest below; lines for net and profit."""

    def draw(axes: "Axes", periods: pd.DataFrame) -> None:
        start = periods.index.to_numpy(float)
        years = periods.groupby(np.floor(start + AGE_TOLERANCE)).sum()
        years = years.loc[: years.index[years.any(axis=1)].max()] if years.any(axis=None) else years
        width = max(np.diff(start).min(initial=np.inf), 1.0) if len(start) > 1 else 1.0
        calendar = periods.index.name == "year"
        middle = years.index.to_numpy() + (0.0 if calendar else width / 2)
        above, below = np.zeros((2, len(years)))
        bars = list(years.columns.drop(list(_LINES), errors="ignore"))
        pens = Pens(axes, look, bars)
        for k, column in enumerate(bars):
            height = years[column].to_numpy() * (1 if column == "premiums" else -1)
            if height.any():
                bottom = np.where(height < 0, below, above)
                axes.bar(middle, height, 0.85 * width, bottom, **pens.area(k))
                above, below = above + np.maximum(height, 0), below + np.minimum(height, 0)
        for column in years.columns.intersection(list(_LINES)):
            axes.plot(middle, years[column], _LINES[column], color="black", lw=1.3, label=column)
        axes.locator_params(axis="x", integer=True)
        axes.set_xlabel("Year" if calendar else "Years from the valuation date")

    return panels(flows, look, "Cash flow", draw, beside=True)
