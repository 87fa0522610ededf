"""What the commutation columns of decrement and multi-state tables have in common."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.interest import force_of_interest
from mdpandas._inputs.limits import MOST_CELLS, at_most
from mdpandas._inputs.widths import others
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.tolerances import NOTICEABLE

_MOST_RATES = 10_000
"""Rates of interest in one list."""


def at_each_rate(
    grid: Grid, i: Any, delta: Any, at: Callable[[float], pd.DataFrame], columns: int = 20
) -> pd.DataFrame:
    """The frame ``at`` the force of interest. A list of rates adds a key level.

    ``columns`` is about how many the frame has, by which too long a list is refused.
    """
    forces = force_of_interest(i, delta)
    if stale := {"i", "delta"} & set(grid.index.names):
        raise LifeTableError(
            f"The table has a key {show(stale.pop())} from an earlier list of interest rates. "
            "Start from the table without it, or select one rate with xs()."
        )
    if forces.ndim == 0:
        return at(float(forces))
    name, given = ("i", i) if delta is None else ("delta", delta)
    rates, places = np.unique(np.asarray(given, dtype=np.float64), return_index=True)
    if forces.ndim > 1 or not 0 < len(rates) == len(forces):
        raise LifeTableError(f"{name}= takes one rate, or a list of rates that are all different.")
    cause, way_out = f"{name}=, with {len(rates):,} rates,", "Ask for fewer rates at a time."
    at_most(len(rates), _MOST_RATES, f"{name}=", "rates", "annuity() takes a rate for each policy.")
    at_most(len(rates) * len(grid) * columns, MOST_CELLS, cause, "numbers", way_out)
    return pd.concat([at(force) for force in forces[places]], keys=rates.tolist(), names=[name])


def require_finite(columns: Iterable[Floats], delta: float) -> None:
    """Refuse columns in which vˣ has overflowed."""
    if any(np.count_nonzero(np.isfinite(values)) < values.size for values in columns):
        raise LifeTableError(
            f"At a force of interest of {show(delta)}, vˣ is too large for floating point. "
            "Use annuity() and insurance(), which do not discount to age 0."
        )


def warn_if_lives_are_left(grid: Grid, end: Floats, left: Floats) -> None:
    """Warn of the share of lives ``left`` at the age at which each table ends."""
    if len(unclosed := np.flatnonzero(left > NOTICEABLE)):
        k = unclosed[0]
        warn(
            f"The sums stop at {grid.where(grid.tables.last[k], end[k])}, where {left[k]:.3g} of "
            f"the lives are still in the table{others(len(unclosed))}, so they give temporary "
            "values. Build the table with close=True for whole-life values, or pass temporary=True."
        )
