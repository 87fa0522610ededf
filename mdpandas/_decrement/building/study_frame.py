"""A frame of exposure and exits: its keys, its causes, its widths and its timing."""

from collections.abc import Hashable, Iterable, Mapping
from contextvars import copy_context
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.table import stored_axes
from mdpandas._inputs.axes import Labels, as_list, is_age_name
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import SINK, listing, show, warn
from mdpandas._inputs.rates import Close, RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import TIME
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE, STORED_ROUNDING

from .at_risk import AT_RISK, instants_of

NOT_COUNTS = ("exposure_", "years_", "initial_", "squares_", AT_RISK)
"""How the columns of an exposure frame start that are neither its exposure nor its causes."""

_WIDER, _MOSTLY = 1.5, 0.75
_MERGED, _SEVERAL_CELLS, _MANY_EXITS = 4, 3, 20


def is_running_axis(label: Hashable) -> bool:
    """Whether a study's rows may run along a level or column with this label."""
    return is_age_name(label) or label == "spell"


def is_from_census(frame: pd.DataFrame) -> bool:
    """Whether the frame has columns that ``exposure`` gives, beyond exposure and exits."""
    return any(str(label).startswith(NOT_COUNTS) for label in frame.columns)


def running_axis(frame: pd.DataFrame, age: Hashable) -> Hashable:
    """``age``, or else the axis that a study ends its index with, or did before it was stored."""
    if age is not None:
        return age
    if is_running_axis(frame.index.names[-1]):
        return frame.index.names[-1]
    return next(reversed(stored_levels(frame) if is_from_census(frame) else []), None)


def name_counts(frame: pd.DataFrame, causes: Causes, claimed: list[Hashable]) -> dict[str, Any]:
    """Each cause's name and column. One with its own ``years_`` is a cause, whatever its label."""
    if causes is None:
        timed = [label for label in frame.columns if f"years_{label}" in frame.columns]
        extras = [c for c in frame.columns if c == "exposure" or str(c).startswith(NOT_COUNTS)]
        rest = name_causes(frame, None, "d", [*claimed, *extras, *timed]).values()
        if timed and rest:
            warn(
                f"{listing(rest)} counted as exits, though there is no years_ column to match. "
                "Name the causes with causes=, and any keys with by=."
            )
        causes = [label for label in frame.columns if label in timed or label in rest]
    return name_causes(frame, causes, "d", claimed)


def warn_of_initial_exposure(exposure: Hashable) -> None:
    """Warn where exits are to be divided by, or expected of, something other than years lived."""
    if str(exposure).lower().startswith("initial"):
        warn(
            f"exposure={show(exposure)} sounds like initial exposure, but is taken as years lived. "
            "Pass the central exposure; or divide the exits by this one, and use from_associated()."
        )


def stored_levels(frame: pd.DataFrame) -> list[Hashable]:
    """The columns that were a study's index, if it was stored without one: its keys and age."""
    labels = frame.columns.tolist()
    first = next((at for at, c in enumerate(labels) if str(c).partition("_")[0] == "exposure"), 0)
    if first == 0 or not is_running_axis(labels[first - 1]) or not frame.columns.is_unique:
        return []
    keys, ages = next(stored_axes(frame.iloc[:0], labels[first]))
    named = {axis.name for axis in (*keys, ages)} | {labels[first - 1]}
    return [label for label in labels[:first] if label in named]


def study_keys(frame: pd.DataFrame, age: Hashable, by: Labels) -> list[Hashable]:
    """``by``, and the keys of a result of ``exposure`` that was stored without its index."""
    stored = stored_levels(frame) if is_from_census(frame) else []
    keys = [c for c in stored if (not is_running_axis(c) if age is None else c != age)]
    return [*as_list(by), *keys]


def read_study_rows(
    frame: pd.DataFrame, age: Hashable, by: Labels, close: Close, step: float | None = None
) -> RateFrame:
    """A study's rows in order. A key seen at one age only has a row as wide as the others'."""
    context = copy_context()
    if age == "spell":  # its bands may be of any widths, so none is a sign of a missing row
        context.run(SINK.set, lambda _: None)
    rates = context.run(RateFrame.read, frame, age, study_keys(frame, age, by), close)
    tables = rates.grid.tables
    lone = tables.first[tables.sizes == 1]
    if rates.grid.stop is not None or len(lone) == 0:
        return rates
    n = rates.n.copy()
    n[lone] = step or common_step([first_widths(rates)])
    return replace(rates, n=n)


def only_rows(rates: RateFrame, kept: Bools) -> RateFrame:
    """The study without some rows from the ends of its tables."""
    grid, rows = rates.grid, np.flatnonzero(kept)
    if len(rows) == len(grid):
        return rates
    shorter = replace(
        grid,
        index=grid.index[rows],
        age=grid.age[rows],
        tables=Segments(np.searchsorted(rows, grid.tables.bounds)),
        order=rows if grid.order is None else grid.order[rows],
        stop=None if grid.stop is None else grid.stop[rows],
        stop_is_exact=None if grid.stop_is_exact is None else grid.stop_is_exact[rows],
    )
    return replace(rates, grid=shorter, n=rates.n[rows])


def first_widths(rates: RateFrame) -> Floats:
    """The distinct widths of the tables' first rows, where a second row shows them."""
    tables = rates.grid.tables
    return np.unique(rates.n[tables.first[tables.sizes > 1]])


def common_step(parts: Iterable[Floats]) -> float:
    """The width that all the `first_widths` of a study's parts share; else a year."""
    widths = np.concatenate(list(parts))
    return float(widths.min()) if len(widths) and np.ptp(widths) <= AGE_TOLERANCE else 1.0


def warn_of_dropped_rows(rates: RateFrame) -> None:
    """Warn of wide rows that seem to be gaps, unless their labels say how wide they are."""
    grid, n = rates.grid, rates.n
    if grid.stop is not None or n.max() <= _WIDER * n.min():
        return
    wide = _gaps(rates)
    if any(str(label).startswith("years_") for label in rates.frame):  # its rows were all alike
        infancy = (grid.age == 0) & (n == 1) & (np.roll(n, -1) == 4)
        wide = n > _WIDER * n[~infancy].min()
    if wide.any() and (wide := wide & ~_one_age_missing(rates)).any():
        row = wide.argmax()
        warn(
            f"The row for {grid.where(row)} is taken to be {show(n[row])} years wide, as far as "
            "the next. If rows were dropped, keep them and use graduate(); if they were merged, "
            "label them as bands, such as '60-64', and drop any years_* columns."
        )


def _one_age_missing(rates: RateFrame) -> Bools:
    """Rows twice as wide as their two neighbours, which `RateFrame.read` has warned of."""
    n, tables = rates.n, rates.grid.tables
    double: Bools = np.isclose(n, 2 * np.roll(n, 1)) & np.isclose(n, 2 * np.roll(n, -1))
    double[tables.first] = double[tables.last] = False
    return double


def _gaps(rates: RateFrame) -> Bools:
    """Wide rows among single years or months, where bands would only grow wider with age."""
    n, tables = rates.n, rates.grid.tables
    single: Bools = n <= 1 + AGE_TOLERANCE
    narrows: Bools = np.append(single[1:] & (n[:-1] > _WIDER * n[1:]), False)
    narrows[tables.last] = False
    if rates.grid.index.names[-1] in ("spell", "duration"):  # their bands may be of any width
        return narrows & ~single
    return narrows | ~single if single.mean() > _MOSTLY else narrows


def observed_ax(rates: RateFrame, named: Mapping[str, Any], exits: Floats) -> Floats | None:
    """The mean time of each cause's exits, NaN where unknown; None without ``years_`` columns."""
    columns = rates.frame.columns
    labels = [f"years_{s if f'years_{s}' in columns else name}" for name, s in named.items()]
    timed = instants_of(rates.frame, named.values())
    timing = {at: label for at, label in enumerate(labels) if label in columns and not timed[at]}
    if not timing:
        return None
    ax = np.full(exits.shape, np.nan)
    for cause, label in timing.items():
        ax[cause] = ratio(rates.values(label, label, TIME), exits[cause], np.nan)
        _require_within_rows(rates, label, ax[cause])
    _warn_of_merged_rows(rates, exits, ax)
    return ax


def _require_within_rows(rates: RateFrame, label: str, ax: Floats) -> None:
    refuse(
        rates.grid,
        ax > rates.n * (1 + STORED_ROUNDING),
        lambda row: (
            f"{show(label)} puts the exits at {rates.grid.where(row)} {ax[row]:.6g} years into a "
            f"row that is {show(rates.n[row])} wide. If rows were merged or rescaled, pass "
            "ax='cfm'."
        ),
    )


def _warn_of_merged_rows(rates: RateFrame, exits: Floats, ax: Floats) -> None:
    """Warn where many exits, over several rows, all seem to come in the first year or month."""
    for former, word in (1 / 12, "month"), (1.0, "year"):
        cells = (rates.n > _MERGED * former) & ~np.isnan(ax)
        if cells.sum() < _SEVERAL_CELLS or exits[cells].sum() < _MANY_EXITS:
            continue
        at_the_start = np.average(ax[cells], weights=exits[cells]) < former / _MERGED
        if ax[cells].max() <= former + AGE_TOLERANCE and not at_the_start:
            warn(
                f"The years_* columns put the exits in the first {word} of their rows, as at "
                f"{rates.grid.where(cells.any(axis=0).argmax())}. If narrower rows were added up, "
                "those times are wrong: pass ax='cfm', or make the study again with a wider step=."
            )
            return
