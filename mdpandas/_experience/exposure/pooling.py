"""Adding up the results of separate runs."""

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction

import numpy as np
import pandas as pd

from mdpandas._decrement.building.at_risk import AT_RISK
from mdpandas._decrement.building.study_frame import is_running_axis, stored_levels
from mdpandas._experience.columns import EXPOSURE, INITIAL, SQUARES, YEARS, exposure_in
from mdpandas._inputs.axes import index_axes, key_levels
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid, arrange
from mdpandas._inputs.values import COUNT, floats, positive
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cells import Cells, number
from .observed import row_ages
from .plan import FINEST_STEP, exact_step


def pool_exposures(studies: Iterable[pd.DataFrame], *, step: float | None = None) -> pd.DataFrame:
    """Add up the results of separate runs of ``exposure``.

    Use it for studies of different files, portfolios or periods. Unlike ``+``, it allows for keys,
    ages and causes that only some runs have, and fills in the ages between the runs.

    Parameters
    ----------
    studies : iterable of DataFrame
        Results of ``exposure`` with the same keys, axes and options, with or without their index.
    step : float, optional
        The ``step`` that they were made with. By default the spacing of their rows, or 1 if no key
        has two.

    Returns
    -------
    DataFrame
        What one run over all the records would give.

    Examples
    --------
    >>> census = pd.DataFrame({"a": [60, 62], "b": [60.5, 63], "why": ["death", "lapse"]})
    >>> parts = census[:1], census[1:]
    >>> runs = [part.lifetable.exposure(entry="a", exit="b", cause="why") for part in parts]
    >>> mdpandas.pool_exposures(runs)[["exposure", "death", "lapse"]]
         exposure  death  lapse
    age
    60        0.5    1.0    0.0
    61        0.0    0.0    0.0
    62        1.0    0.0    1.0
    """
    frames = list(studies)
    if not frames or not all(isinstance(frame, pd.DataFrame) for frame in frames):
        raise LifeTableError("Pass a list of one or more results of exposure().")
    frames = [_indexed(frame) for frame in frames]
    for frame in frames:
        _require_alike(frame, frames[0])
    grids = [_checked_grid(frame) for frame in frames if len(frame)]
    rows = _shared_bands(grids) if step is None and YEARS not in _kinds(frames[0]) else None
    kinds = (EXPOSURE, "", YEARS, AT_RISK, INITIAL, SQUARES)
    labels = dict.fromkeys(label for frame in frames for label in frame.columns)
    ordered = sorted(labels, key=lambda label: kinds.index(_kind(label)))
    return pooled(frames, ordered, _shared_step(grids, step) if rows is None else rows, math.inf)


def pooled(
    frames: Sequence[pd.DataFrame], labels: Sequence[Hashable], step: float | Floats, limit: float
) -> pd.DataFrame:
    """The sum of ``frames``, with the columns ``labels`` and every row in each key's range.

    If ``step`` lists where bands start, each key has them all.
    """
    filled = [with_columns(frame, labels) for frame in frames if len(frame)]
    if not filled:
        return with_columns(frames[0], labels)
    whole = pd.concat(filled)
    *keys, _ = (axis.sorted() for axis in index_axes(whole.index))
    ages = whole.index.get_level_values(-1).to_numpy(np.float64)
    rows = (
        np.searchsorted(step, ages - AGE_TOLERANCE)
        if isinstance(step, np.ndarray)
        else _rows(ages, step)
    )
    low = high = rows
    if isinstance(step, np.ndarray):
        low, high = np.zeros_like(rows), np.full_like(rows, len(step) - 1)
    table, codes = number(np.zeros(len(rows), np.intp), *(key.codes for key in keys))
    cells = Cells.covering(len(codes[0]), [(table, low)], [(table, high)], limit)
    at, owners = cells.at(table, rows), cells.tables.owners()
    levels = [key.values.take(code[owners]) for key, code in zip(keys, codes[1:], strict=True)]
    if isinstance(step, np.ndarray):
        levels.append(pd.Index(step[cells.rows()]))
    else:
        levels.append(pd.Index(row_ages(cells.rows(), exact_step(step))))
    index = pd.MultiIndex.from_arrays(levels) if keys else levels[0]
    sums = {label: cells.sums(at, whole[label].to_numpy(np.float64)) for label in labels}
    return pd.DataFrame(sums, index=index.set_names(whole.index.names))


def with_columns(frame: pd.DataFrame, labels: Sequence[Hashable]) -> pd.DataFrame:
    """``frame`` with the columns of causes that it never saw: 0, or all of its exposure."""
    unseen = [str(c) for c in labels if _kind(c) == INITIAL and c not in frame.columns]
    exposed = frame.assign(**dict.fromkeys(unseen, frame.get(EXPOSURE)))
    return exposed.reindex(columns=list(labels), fill_value=0.0)


def _rows(ages: Floats, step: float) -> Ints:
    rows = np.rint(ages / step).astype(np.intp)
    if (off := np.abs(rows * step - ages) > AGE_TOLERANCE).any():
        raise LifeTableError(
            f"A row starts at {show(ages[off][0])}, which is no multiple of step={show(step)}. "
            "Pass the step that the studies were made with."
        )
    return rows


def _kind(label: Hashable) -> str:
    """The start that marks a column's kind; blank for a count of exits."""
    if label == EXPOSURE or str(label).startswith(exposure_in("")):
        return EXPOSURE
    return next((k for k in (YEARS, AT_RISK, INITIAL, SQUARES) if str(label).startswith(k)), "")


def _kinds(frame: pd.DataFrame) -> set[str]:
    return {_kind(label) for label in frame.columns}


def _indexed(frame: pd.DataFrame) -> pd.DataFrame:
    """``frame`` with the index that it was stored without."""
    levels = stored_levels(frame)
    if not levels:
        return frame
    labels: list[Hashable] = list(frame.columns)
    own = labels[labels.index(levels[-1]) + 1 :]
    return frame.set_index(levels, append=bool(key_levels(frame.index)))[own]


def _checked_grid(frame: pd.DataFrame) -> Grid:
    *keys, ages = index_axes(frame.index)
    grid = arrange(keys, ages)
    for label, values in frame.items():
        COUNT.checked(floats(values, grid), label, grid)
    return grid


def _shared_bands(grids: list[Grid]) -> Floats | None:
    """Where the bands start, if the studies were made with a list of uneven ones."""
    banded = [grid for grid in grids if _has_uneven_bands(grid)]
    if not banded:
        return None
    starts = np.unique(banded[0].age)
    for own in (np.unique(grid.age) for grid in grids):
        if len(own) != len(starts) or np.abs(own - starts).max() > AGE_TOLERANCE:
            raise LifeTableError(
                f"One study has bands that start at {listing(starts)}, and another at "
                f"{listing(own)}. Make them all with the same step=, and drop no rows."
            )
    return starts


def _has_uneven_bands(grid: Grid) -> bool:
    starts = np.unique(grid.age)
    complete = len(starts) > 2 and starts[0] == 0 and (grid.tables.sizes == len(starts)).all()
    return bool(complete and np.ptp(np.diff(starts)) > AGE_TOLERANCE)


def _shared_step(grids: list[Grid], step: float | None) -> float:
    """The least gap between two rows of a key, which must be the same in all the studies."""
    gaps = [np.delete(np.diff(grid.age), grid.tables.last[:-1]) for grid in grids]
    known = [float(each.min()) for each in gaps if len(each)]
    steps = known if step is None else [positive("step", step), *known]
    if steps and np.ptp(steps) > AGE_TOLERANCE:
        raise LifeTableError(
            f"The studies must share one step, but there are rows of both {show(min(steps))} and "
            f"{show(max(steps))} years. Make them all with the same step=, and drop no rows."
        )
    return float(Fraction(steps[0]).limit_denominator(FINEST_STEP)) if steps else 1.0


def _require_alike(frame: pd.DataFrame, first: pd.DataFrame) -> None:
    if frame.index.names != first.index.names or not is_running_axis(frame.index.names[-1]):
        raise LifeTableError(
            f"The studies must all have the index that exposure() gave them, and the same one; but "
            f"one has {listing(frame.index.names)} and the first has {listing(first.index.names)}."
        )
    timed = [{c for c in each.columns if _kind(c) == AT_RISK} for each in (frame, first)]
    if timed[0] != timed[1]:
        raise LifeTableError(
            f"Only some of the studies have {listing(sorted(timed[0] ^ timed[1]))}. Make them all "
            "with the same timing=."
        )
    differing = _kinds(frame) ^ _kinds(first)
    if SQUARES in differing or (differing and "" not in differing):
        raise LifeTableError(
            f"Only some of the studies have columns that start with {listing(sorted(differing))}. "
            "Make them all with the same weight=, initial= and state=."
        )
