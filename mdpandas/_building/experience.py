"""Tables from exposure and counts of exits."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, ratio
from .._core.axes import Labels
from .._core.causes import Causes, name_causes
from .._core.errors import LifeTableError, show
from .._core.rates import Columns, RateFrame
from .._core.values import COUNT, TIME, positive
from .._core.widths import labelled_open, others
from .central import ROUNDING, tabulate_central, where_timed
from .closing import finish, open_at_forces
from .conversions import from_hazards
from .given_ax import Ax, ax_labels

NOT_COUNTS = ("exposure_", "years_", "initial_", "squares_")
"""How the columns of an exposure frame start that are neither its exposure nor its causes."""


def from_experience(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: bool | None,
    exposure: Hashable,
    ax: Ax,
    infant: Hashable,
) -> pd.DataFrame:
    """The table that the exposure and exits in ``frame`` give."""
    rates = read_study_rows(frame, age, by, close)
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
    m, timing = exits / exposed, _timing_columns(frame, named) if observed else {}
    if not timing or infant is not None:
        return tabulate_central(rates, list(named), Columns(list(m)), radix, ax, infant)
    return _tabulate_observed(rates, list(named), m, _observed_ax(rates, exits, timing), radix)


def name_counts(frame: pd.DataFrame, causes: Causes, claimed: list[Hashable]) -> dict[str, Any]:
    """Each cause's name and column. One with its own ``years_`` is a cause, whatever its label."""
    if causes is None:
        timed = [label for label in frame.columns if f"years_{label}" in frame.columns]
        extras = [label for label in frame.columns if str(label).startswith(NOT_COUNTS)]
        rest = name_causes(frame, None, "d", [*claimed, *extras, *timed]).values()
        causes = [label for label in frame.columns if label in timed or label in rest]
    return name_causes(frame, causes, "d", claimed)


def read_study_rows(
    frame: pd.DataFrame, age: Hashable, by: Labels, close: bool | None
) -> RateFrame:
    """A study's rows in order. A key seen at one age only has a row as wide as the others'."""
    rates = RateFrame.read(frame, age, by, close)
    tables = rates.grid.tables
    lone = tables.sizes == 1
    widths = rates.n[tables.first[~lone]]
    if (
        rates.grid.stop is not None
        or not lone.any()
        or not len(widths)
        or np.ptp(widths) > ROUNDING
    ):
        return rates
    n = rates.n.copy()
    n[tables.first[lone]] = widths[0]
    return replace(rates, n=n)


def _timing_columns(frame: pd.DataFrame, named: Mapping[str, Any]) -> dict[int, str]:
    """The ``years_<cause>`` column of each cause that has one, by the cause's position."""
    labels = {
        k: f"years_{source if f'years_{source}' in frame.columns else name}"
        for k, (name, source) in enumerate(named.items())
    }
    return {k: label for k, label in labels.items() if label in frame.columns}


def _observed_ax(rates: RateFrame, exits: Floats, timing: Mapping[int, str]) -> Floats:
    """The mean time of each cause's exits; NaN where there were none, or no timing is known."""
    ax = np.full(exits.shape, np.nan)
    for cause, label in timing.items():
        ax[cause] = ratio(rates.values(label, label, TIME), exits[cause], np.nan)
        beyond = ax[cause] > rates.n * (1 + ROUNDING)
        if beyond.any():
            row = beyond.argmax()
            raise LifeTableError(
                f"{show(label)} puts the exits at {rates.grid.where(row)} {ax[cause, row]:.6g} "
                f"years into a row that is {show(rates.n[row])} wide. If rows were merged or "
                "rescaled, pass ax='cfm'."
            )
    return ax


def _tabulate_observed(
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
