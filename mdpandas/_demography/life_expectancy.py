"""Life expectancy with Chiang's standard error, and Silcocks's term for the open row.

Each row's deaths D are independent of the others', so

    Var eₓ = Σ (l_y / lₓ)² V_y, over the rows y from x on.

In a closed row, q has the variance q² p / D, and a death costs n − a + e_{y+n} years, so
V = [q (n − a + e_{y+n})]² p / D. In an open row, e = 1 / m, so V = e² / D.
"""

from collections.abc import Hashable, Mapping
from contextvars import copy_context
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.building.experience import from_experience
from mdpandas._decrement.building.given_ax import Ax, ax_labels
from mdpandas._decrement.building.study_frame import name_counts, read_study_rows
from mdpandas._experience.columns import SQUARES
from mdpandas._experience.estimates.crude import proportion
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.errors import SINK, warn
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.rates import Close
from mdpandas._inputs.values import COUNT
from mdpandas._inputs.widths import labelled_open
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments

from .expectations import of_next_row


def life_expectancy(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    level: float,
    age: Hashable,
    by: Labels,
    exposure: Hashable,
    ax: Ax,
    close: Close,
    **building: Any,
) -> pd.DataFrame:
    """``ex`` from the study's table, its standard error and its normal interval."""
    z = NormalDist().inv_cdf((1 + proportion("level", level)) / 2)
    table = from_experience(
        frame, causes, age=age, by=by, exposure=exposure, ax=ax, close=close, **building
    )
    grid, deaths = copy_context().run(_deaths, frame, causes, age, by, exposure, ax)
    tables, observed = grid.tables, None
    if by_law := callable(close) or isinstance(close, Mapping):
        _warn_if_fitted(close)
        deaths[tables.last[labelled_open(grid)]] = 0.0  # the law has taken that row's place
    if by_law or len(table) != len(grid):
        rows = grid.index.get_indexer(table.index)
        deaths, observed, tables = np.append(deaths, 0.0)[rows], rows >= 0, _tables(table.index)
    n, p, ex = (table[label].to_numpy() for label in ("n", "px", "ex"))
    se = np.sqrt(_variance(n, p, ex, deaths, tables))
    found = pd.DataFrame(
        {"ex": ex.copy(), "se": se, "lower": ex - z * se, "upper": ex + z * se},
        index=table.index,
        copy=False,
    )
    return found if observed is None else found[observed]


def _variance(n: Floats, p: Floats, ex: Floats, deaths: Floats, tables: Segments) -> Floats:
    """Chiang's sum. A row with no deaths adds nothing."""
    is_open = np.isinf(n)
    # e = p (n + e') + q a, so the years that the row's deaths cost are n + e' − e.
    cost = np.where(is_open, ex, n + of_next_row(ex, tables) - ex)
    return tables.backward(ratio(cost**2 * np.where(is_open, 1.0, p), deaths), p**2)


def _deaths(
    frame: pd.DataFrame, causes: Causes, age: Hashable, by: Labels, exposure: Hashable, ax: Ax
) -> tuple[Grid, Floats]:
    """Each row's exits from all causes; by amounts, the count that would be as precise."""
    SINK.set(lambda message: None)  # building the table has given every warning already
    rates = read_study_rows(frame, age, by, None)
    named = name_counts(frame, causes, [*rates.claimed, exposure, *ax_labels(rates, ax)])
    exits = rates.columns(named, COUNT)[:].sum(axis=0)
    squares = {name: f"{SQUARES}{source}" for name, source in named.items()}
    if all(label in frame.columns for label in squares.values()):
        exits = ratio(exits**2, rates.columns(squares, COUNT)[:].sum(axis=0))
    return rates.grid, exits


def _tables(index: pd.Index) -> Segments:
    """Where each key's rows lie in a table that has just been built."""
    if not isinstance(index, pd.MultiIndex):
        return Segments(np.array([0, len(index)]))
    changes = np.diff(np.array(index.codes[:-1]), axis=1).any(axis=0)
    return Segments(np.flatnonzero(np.concatenate([[True], changes, [True]])))


def _warn_if_fitted(close: Close) -> None:
    laws = close.values() if isinstance(close, Mapping) else [close]
    if any(isinstance(law, type) for law in laws):
        warn(
            "The law in close= is fitted to the data, but the intervals take it as known, so they "
            "are too narrow at the oldest ages. For the usual intervals, add the oldest ages into "
            "one band and pass close=True."
        )
