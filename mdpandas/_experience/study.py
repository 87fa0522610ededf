"""An exposure frame read back into arrays, and checked."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.at_risk import (
    acting,
    at_risk_of,
    instants_of,
    read_at_risk,
    require_single_boundaries,
)
from mdpandas._decrement.building.exposure_column import require_exposure_column
from mdpandas._decrement.building.study_frame import (
    is_from_census,
    name_counts,
    read_study_rows,
    running_axis,
    warn_of_dropped_rows,
)
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import COUNT, TIME
from mdpandas._inputs.widths import labelled_open, others
from mdpandas._numerics.arrays import Bools, Floats, ratio

from .columns import ARROW, EXPOSURE, SQUARES, exposure_in

_STEEPEST = 0.12
"""The yearly growth of a smooth rate that is allowed for: it doubles in six years."""
_FAR_OFF = 10
"""So many standard errors are more than epidemics, cohorts or rounded ages put into counts."""


@dataclass(frozen=True)
class Study:
    """Exposures and exits. The arrays are (cause, row)."""

    rates: RateFrame
    sources: Mapping[str, Any]
    """Each cause's name and its column."""
    exposure: Floats
    """Years lived; or for a timed cause, the lives who reached its instant."""
    exits: Floats
    variance: Floats
    """The estimated variance of ``exits``: the sum of the squares of their weights."""
    size: Floats
    """What one more exit would weigh, on average by amount: 1 in a study by lives."""
    when: list[str | None]
    """For each cause, ``"start"`` or ``"end"`` if it is timed, and otherwise None."""

    @property
    def timed(self) -> Bools:
        """Whether each cause acts at an instant, so that its rate is a probability."""
        return ~acting(self.when, None)

    @property
    def causes(self) -> list[str]:
        """The names of the causes."""
        return list(self.sources)

    def widths(self) -> Floats:
        """Each row's width; infinite if it is open. Warns if rows seem to have been dropped."""
        grid, n = self.rates.grid, self.rates.n.copy()
        warn_of_dropped_rows(self.rates)
        if self.timed.any() and EXPOSURE in self.rates.frame.columns:
            stayers = (self.exposure - self.exits)[self.timed].min(axis=0)
            years = self.rates.values(EXPOSURE, EXPOSURE, TIME)
            require_single_boundaries(self.rates, stayers, years)
        n[grid.tables.last[labelled_open(grid)]] = np.inf
        return n

    def warn_of_unexposed_exits(self) -> None:
        """Warn of exits without exposure, unless a census put them at a row's first instant."""
        rows = np.flatnonzero(((self.exposure == 0) & (self.exits > 0)).any(axis=0))
        if len(rows) and not is_from_census(self.rates.frame):
            warn(
                f"There are exits but no exposure at {self.rates.grid.where(rows[0])}"
                f"{others(len(rows), 'row')}, so there is no crude rate there. Correct the "
                "exposure, or merge the row with its neighbour."
            )

    def long(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """(cause, row) arrays as a frame indexed ``[*keys, cause, age]``."""
        grid = self.rates.grid
        cause, row = np.divmod(np.arange(self.exits.size), len(grid))
        order = np.argsort(grid.tables.owners()[row], kind="stable")
        index = with_cause(
            grid.index.take(row[order]), self.causes, cause[order], grid.index.nlevels - 1
        )
        return pd.DataFrame({name: v.ravel()[order] for name, v in columns.items()}, index=index)


def read_study(
    frame: pd.DataFrame, causes: Causes, *, age: Hashable, by: Labels, exposure: Hashable
) -> Study:
    """The study in ``frame``: by lives or by amounts, of decrements or of moves between states."""
    rates = read_study_rows(frame, running_axis(frame, age), by, None)
    if not any(ARROW in str(label) for label in frame.columns):
        require_exposure_column(frame, exposure)
    named = name_counts(frame, causes, [*rates.claimed, exposure])
    if not named:
        raise LifeTableError(
            f"There are no counts of exits among the columns ({listing(frame.columns)}). Pass a "
            "result of exposure(), or name the columns with causes=."
        )
    bases = [_exposure_label(frame, source, exposure) for source in named.values()]
    exposed = np.array([rates.values(base, base, TIME, "exposure") for base in bases])
    exits = np.array([rates.values(name, source, COUNT) for name, source in named.items()])
    when = instants_of(frame, named.values())
    for at, (source, instant) in enumerate(zip(named.values(), when, strict=True)):
        if instant:
            bases[at] = at_risk_of(source, instant)
            exposed[at] = read_at_risk(rates, source, instant, exits[at])
    if not any(str(label).startswith(SQUARES) for label in frame.columns):
        _warn_of_amounts(exits, exposed, list(named), rates)
        return Study(rates, named, exposed, exits, exits, np.ones_like(exits), when)

    def squares(labels: Any) -> Floats:
        columns = [f"{SQUARES}{label}" for label in labels]
        return np.array([rates.values(label, label, COUNT, "weight") for label in columns])

    variance = squares(named.values())
    size = ratio(squares(bases), exposed, ratio(variance, exits, 1.0))
    return Study(rates, named, exposed, exits, variance, size, when)


def with_cause(index: pd.Index | None, causes: list[str], codes: Any, at: int) -> pd.Index:
    """``index`` with a level ``cause`` put in at position ``at``."""
    cause = pd.Index(causes, name="cause").take(codes)
    if index is None:
        return cause
    if "cause" in index.names:
        raise LifeTableError("The result has a level 'cause' of its own. Rename that key.")
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    return pd.MultiIndex.from_arrays([*levels[:at], cause, *levels[at:]])


def by_cause(keys: pd.Index | None, causes: list[str]) -> pd.Index:
    """``[*keys, cause]``, for values that are (cause, key) transposed and flattened."""
    key, cause = np.divmod(np.arange(len(causes) * (1 if keys is None else len(keys))), len(causes))
    if keys is None:
        return with_cause(None, causes, cause, 0)
    return with_cause(keys.take(key), causes, cause, keys.nlevels)


def _exposure_label(frame: pd.DataFrame, source: Any, exposure: Hashable) -> Hashable:
    """A move between states is exposed in the state that it leaves."""
    state, arrow, _ = str(source).partition(ARROW)
    return exposure_in(state.strip()) if arrow and exposure not in frame.columns else exposure


def _warn_of_amounts(exits: Floats, exposed: Floats, causes: list[str], rates: RateFrame) -> None:
    """Warn where exits are plainly not counts, though nothing says what they weigh.

    Fractions alone do not show it: national statistics share out the deaths of unknown age.
    """
    for cause, own, exposure in zip(causes, exits, exposed, strict=True):
        fractional = np.abs(own - np.rint(own)) > 1e-6
        if fractional.any() and _too_rough_for_counts(own, exposure, rates):
            row = fractional.argmax()
            warn(
                f"{show(cause)} is {show(own[row])} at {rates.grid.where(row)}, and varies by age "
                "as amounts do, but standard errors take it for a count of lives. If it is an "
                f"amount, keep the {SQUARES}* columns that exposure(weight=...) gives."
            )
            return


def _too_rough_for_counts(exits: Floats, exposure: Floats, rates: RateFrame) -> bool:
    """Whether most rows' rates lie far off the line through their two neighbours'.

    If the exits are Poisson counts, the square root of a rate has the variance 1 / (4 × exposure).
    """
    n, tables = rates.n, rates.grid.tables
    inner = np.delete(np.arange(len(n)), np.concatenate([tables.first, tables.last]))
    rows = inner + np.array([[-1], [0], [1]])
    even = np.isclose(n[rows], n[rows[1]]).all(axis=0)
    rows = rows[:, even & (exposure[rows] > 0).all(axis=0) & exits[rows].any(axis=0)]
    root, second_difference = np.sqrt(exits[rows] / exposure[rows]), np.array([1, -2, 1])
    smooth_bend = (_STEEPEST / 2 * n[rows[1]]) ** 2 * root[1]
    se = np.sqrt(second_difference**2 @ (1 / (4 * exposure[rows])))
    far_off = np.abs(second_difference @ root) > smooth_bend + _FAR_OFF * se
    return bool(2 * far_off.sum() > len(far_off))
