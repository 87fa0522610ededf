"""Causes that a study times at its rows' boundaries: their lives at risk, and their exits."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.errors import LifeTableError, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import COUNT
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE, ARITHMETIC_ROUNDING, STORED_ROUNDING

AT_RISK = "at_risk_"
INSTANTS = ("start", "end")

When: TypeAlias = Sequence[str | None]
"""For each cause, ``"start"``, ``"end"``, or None if it acts throughout the row."""

_MOST_BOUNDARIES_PER_ROW, _MANY_LIVES = 3.5, 100


def at_risk_of(cause: object, when: str) -> str:
    """The column of the lives who reach the boundary at which ``cause`` acts."""
    return f"{AT_RISK}{when}_{cause}"


def instants_of(frame: pd.DataFrame, sources: Iterable[Any]) -> list[str | None]:
    """When the cause in each column acts, going by the study's columns of lives at risk."""
    found = [[w for w in INSTANTS if at_risk_of(source, w) in frame.columns] for source in sources]
    if any(len(instants) > 1 for instants in found):
        raise LifeTableError(
            "A cause has lives at risk at both the start and the end of its rows. Make all the "
            "parts of the study with the same timing=."
        )
    return [instants[0] if instants else None for instants in found]


def acting(when: When, instant: str | None) -> Bools:
    """Whether each cause acts at this instant; for None, throughout."""
    return np.array([own == instant for own in when], bool)


def read_at_risk(rates: RateFrame, source: Any, when: str, exits: Floats) -> Floats:
    """The lives at risk of one timed cause, which cannot be fewer than its ``exits``."""
    label = at_risk_of(source, when)
    lives = rates.values(label, label, COUNT)
    refuse(
        rates.grid,
        exits > lives * (1 + STORED_ROUNDING),
        lambda row: (
            f"{show(source)} is {show(exits[row])} at {rates.grid.where(row)}, but only "
            f"{show(lives[row])} were at risk in {show(label)}. Scale or correct both together."
        ),
    )
    return np.maximum(lives, exits)


def require_single_boundaries(rates: RateFrame, stayers: Floats, exposure: Floats) -> None:
    """Refuse timed rows that were added up. ``stayers`` were at risk and did not leave."""
    way_out = "Keep the rows as exposure() gave them, and call regrid() on their table."
    refuse(
        rates.grid,
        rates.n > 1 + AGE_TOLERANCE,
        lambda row: (
            f"The row for {rates.grid.where(row)} is {show(rates.n[row])} years wide, but a timed "
            f"cause's rate is for one boundary. {way_out}"
        ),
    )
    if (
        stayers.sum() > _MANY_LIVES
        and stayers @ rates.n > _MOST_BOUNDARIES_PER_ROW * exposure.sum()
    ):
        warn(
            "Far more lives are at risk than the exposure allows. If narrower rows were added up, "
            f"the timed rates are too low. {way_out}"
        )


def staying(probability: Floats) -> Floats:
    """The share of the lives at an instant whom none of its causes takes."""
    left: Floats = 1 - probability.sum(axis=0)
    return np.where(left > ARITHMETIC_ROUNDING, left, 0.0)


def around(throughout: Exits, rates: Floats, when: When) -> Exits:
    """Rows with exits at their start and end put around those that come ``throughout``.

    The timed causes' ``rates`` are shares of the lives who reach the instant, so they add up.
    """
    start, during, end = (acting(when, instant) for instant in ("start", None, "end"))
    first, last = (rates[at] / np.maximum(rates[at].sum(axis=0), 1.0) for at in (start, end))
    entering = staying(first)
    q, ax = np.empty((2, *rates.shape))
    q[start], q[during], q[end] = first, entering * throughout.q, entering * throughout.p * last
    ax[start], ax[during], ax[end] = 0.0, throughout.ax, throughout.n
    return Exits(throughout.n, entering * throughout.p * staying(last), q, ax)
