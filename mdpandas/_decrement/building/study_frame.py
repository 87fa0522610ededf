"""A frame of exposure and exits: its keys, its causes, its widths and its timing."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import stored_axes
from mdpandas._inputs.axes import Labels, as_list, is_age_name
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import TIME
from mdpandas._numerics.arrays import Floats, ratio

from .central import ROUNDING

NOT_COUNTS = ("exposure_", "years_", "initial_", "squares_")
"""How the columns of an exposure frame start that are neither its exposure nor its causes."""

_MERGED, _SEVERAL_CELLS, _MANY_EXITS = 4, 3, 20


def name_counts(frame: pd.DataFrame, causes: Causes, claimed: list[Hashable]) -> dict[str, Any]:
    """Each cause's name and column. One with its own ``years_`` is a cause, whatever its label."""
    if causes is None:
        timed = [label for label in frame.columns if f"years_{label}" in frame.columns]
        extras = [label for label in frame.columns if str(label).startswith(NOT_COUNTS)]
        rest = name_causes(frame, None, "d", [*claimed, *extras, *timed]).values()
        if timed and rest:
            warn(
                f"{listing(rest)} counted as exits, though there is no years_ column to match. "
                "Name the causes with causes=, and any keys with by=."
            )
        causes = [label for label in frame.columns if label in timed or label in rest]
    return name_causes(frame, causes, "d", claimed)


def stored_levels(frame: pd.DataFrame) -> list[Hashable]:
    """The columns that were a study's index, if it was stored without one: its keys and age."""
    labels = frame.columns.tolist()
    first = next((at for at, c in enumerate(labels) if str(c).partition("_")[0] == "exposure"), 0)
    if first == 0 or not is_age_name(labels[first - 1]) or not frame.columns.is_unique:
        return []
    keys, ages = next(stored_axes(frame.iloc[:0], labels[first]))
    named = {axis.name for axis in (*keys, ages)}
    return [label for label in labels[:first] if label in named]


def study_keys(frame: pd.DataFrame, age: Hashable, by: Labels) -> list[Hashable]:
    """``by``, and the keys of a result of ``exposure`` that was stored without its index."""
    own = any(str(label).startswith(NOT_COUNTS) for label in frame.columns)
    stored = stored_levels(frame) if own else []
    keys = [c for c in stored if (not is_age_name(c) if age is None else c != age)]
    return [*as_list(by), *keys]


def read_study_rows(
    frame: pd.DataFrame, age: Hashable, by: Labels, close: bool | None, step: float | None = None
) -> RateFrame:
    """A study's rows in order. A key seen at one age only has a row as wide as the others'."""
    rates = RateFrame.read(frame, age, study_keys(frame, age, by), close)
    tables = rates.grid.tables
    lone = tables.first[tables.sizes == 1]
    if rates.grid.stop is not None or len(lone) == 0:
        return rates
    n = rates.n.copy()
    n[lone] = step or common_step([first_widths(rates)])
    return replace(rates, n=n)


def first_widths(rates: RateFrame) -> Floats:
    """The distinct widths of the tables' first rows, where a second row shows them."""
    tables = rates.grid.tables
    return np.unique(rates.n[tables.first[tables.sizes > 1]])


def common_step(parts: Iterable[Floats]) -> float:
    """The width that all the `first_widths` of a study's parts share; else a year."""
    widths = np.concatenate(list(parts))
    return float(widths.min()) if len(widths) and np.ptp(widths) <= ROUNDING else 1.0


def warn_of_dropped_rows(rates: RateFrame) -> None:
    """Warn of a few wide rows in a result of ``exposure``, whose rows are all alike."""
    grid, n = rates.grid, rates.n
    as_exposure_gave_it = any(str(label).startswith("years_") for label in rates.frame)
    if as_exposure_gave_it and grid.stop is None and n.max() > 1.5 * np.median(n):
        warn(
            f"The row for {grid.where(n.argmax())} is taken to be {show(n.max())} years wide, as "
            "far as the next. If rows were dropped, keep them and use graduate(); if they were "
            "merged, drop the years_* columns."
        )


def observed_ax(rates: RateFrame, named: Mapping[str, Any], exits: Floats) -> Floats | None:
    """The mean time of each cause's exits, NaN where unknown; None without ``years_`` columns."""
    columns = rates.frame.columns
    labels = [f"years_{s if f'years_{s}' in columns else name}" for name, s in named.items()]
    timing = {cause: label for cause, label in enumerate(labels) if label in columns}
    if not timing:
        return None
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
    _warn_of_merged_rows(rates, exits, ax)
    return ax


def _warn_of_merged_rows(rates: RateFrame, exits: Floats, ax: Floats) -> None:
    """Warn where many exits, over several rows, all seem to come in the first year or month."""
    for former, word in (1 / 12, "month"), (1.0, "year"):
        cells = (rates.n > _MERGED * former) & ~np.isnan(ax)
        if cells.sum() < _SEVERAL_CELLS or exits[cells].sum() < _MANY_EXITS:
            continue
        at_the_start = np.average(ax[cells], weights=exits[cells]) < former / _MERGED
        if ax[cells].max() <= former + ROUNDING and not at_the_start:
            warn(
                f"The years_* columns put the exits in the first {word} of their rows, as at "
                f"{rates.grid.where(cells.any(axis=0).argmax())}. If narrower rows were added up, "
                "those times are wrong: pass ax='cfm', or make the study again with a wider step=."
            )
            return
