"""Tables from exposure and counts of exits."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.rates import Columns, RateFrame
from mdpandas._inputs.values import COUNT, TIME, positive
from mdpandas._inputs.widths import labelled_open, others
from mdpandas._numerics.arrays import Floats
from mdpandas._rates.conversions import from_hazards

from .central import ROUNDING, tabulate_central, where_timed
from .closing import finish, open_at_forces
from .given_ax import Ax, ax_labels
from .study_frame import name_counts, observed_ax, read_study_rows, warn_of_dropped_rows


def from_experience(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Any,
    exposure: Hashable,
    ax: Ax,
    infant: Hashable,
    cap: bool = False,
    step: float | None = None,
) -> pd.DataFrame:
    """The table that the exposure and exits in ``frame`` give.

    If ``frame`` is only part of a study, ``step`` is the `common_step` of the whole.
    """
    rates = read_study_rows(frame, age, by, close, step)
    exposed = rates.values("exposure", exposure, TIME, "exposure")
    observed, ax = ax is None, None if isinstance(ax, str) and ax == "cfm" else ax
    named = name_counts(frame, causes, [*rates.claimed, exposure, *ax_labels(rates, ax)])
    exits = rates.columns(named, COUNT)[:]
    if not exposed.all():
        empty = np.flatnonzero(exposed == 0)
        raise LifeTableError(
            f"{show(exposure)} is 0 at {rates.grid.where(empty[0])}{others(len(empty), 'age')}, so "
            "there is no rate for it. Fill such ages with graduate(), keep a run of ages that have "
            "exposure, or pool the study over fewer keys or wider rows."
        )
    m = exits / exposed
    timing = observed_ax(rates, named, exits) if observed and infant is None else None
    if timing is None:
        return tabulate_central(rates, list(named), Columns(list(m)), radix, ax, infant, cap)
    warn_of_dropped_rows(rates)
    return tabulate_observed(rates, list(named), m, timing, radix)


def tabulate_observed(
    rates: RateFrame, causes: list[str], m: Floats, ax: Floats, radix: float
) -> pd.DataFrame:
    """With the observed timing, except in rows where late entry would then push q above 1."""
    constant = from_hazards(rates.n, m * rates.n)
    ax = np.where(np.isnan(ax), constant.ax, ax)
    exits = where_timed((ax * m).sum(axis=0) <= 1 + ROUNDING, rates.n, m, ax, constant)
    last = rates.grid.tables.last
    rows = last[rates.open & ((exits.p[last] > 0) | labelled_open(rates.grid))]
    opened = open_at_forces(rates, rows, m[:, rows])
    radix = positive("radix", radix)
    return finish(rates, causes, lambda block, _: exits.take(block), [opened], radix)
