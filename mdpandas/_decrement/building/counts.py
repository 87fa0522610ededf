"""Tables from numbers of survivors and exits."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.rates import Close, RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import COUNT, positive
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.instants import shares

from .given_ax import Ax, ax_labels
from .probabilities import row_source, tabulate

_MOST_DECIMALS = 6
_PRINTED_RADIX = 1000
"""A table with fewer units of its last digit than this holds real counts, which must balance."""
_SINGLE_PRECISION = 2e-7


def from_counts(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float | None,
    close: Close,
    lx: Hashable,
    assumption: str,
    ax: Ax,
    infant: Hashable,
) -> pd.DataFrame:
    """The table whose survivors, and exits by cause if there are any, are in ``frame``."""
    rates = RateFrame.read(frame, age, by, close)
    grid, alive = rates.grid, rates.values("lx", lx, COUNT, "lx")
    named = name_causes(frame, causes, "d", [*rates.claimed, lx, *ax_labels(rates, ax)])
    alone = not named or (len(named) == 1 and lx in named.values())
    staying = _next_survivors(alive, lx, grid)
    if alone:
        weights = np.ones((1, len(alive)))
    else:
        exits = rates.columns(named, COUNT)[:]
        _balance(alive, staying, exits, lx, named, grid)
        weights = shares(exits + ~exits.any(axis=0))
    p, q = ratio(staying, alive), weights * ratio(alive - staying, alive, 1.0)
    return tabulate(
        rates,
        list(named) or ["death"],
        row_source(rates, lambda rows: (p[rows], q[:, rows]), assumption=assumption),
        alive[grid.tables.first] if radix is None else positive("radix", radix),
        ax,
        infant,
        assumed_certain=alone,
    )


def _next_survivors(alive: Floats, label: Hashable, grid: Grid) -> Floats:
    """The survivors at each row's end, taking none in last rows."""
    first = grid.tables.first
    refuse(
        grid,
        first[alive[first] == 0],
        lambda row: (
            f"{show(label)} is 0 at {grid.where(row)}, the table's first age. Start the table at "
            "an age that has lives."
        ),
    )
    staying = np.roll(alive, -1)
    staying[grid.tables.last] = 0.0
    refuse(
        grid,
        staying > alive,
        lambda row: (
            f"{show(label)} rises from {show(alive[row])} to {show(alive[row + 1])} at "
            f"{grid.where(row + 1)}, but survivors can only fall. If lives join, use "
            "from_experience()."
        ),
    )
    return staying


def _balance(
    alive: Floats,
    staying: Floats,
    exits: Floats,
    lx: Hashable,
    named: Mapping[str, Any],
    grid: Grid,
) -> None:
    """Check the exits against the survivors, and fill in last rows' ``staying`` from them."""
    tables, left = grid.tables, alive - exits.sum(axis=0)
    unit = _last_digit(alive[None], tables)
    rounding = unit + len(exits) / 2 * _last_digit(exits, tables)
    printed = alive[tables.first] >= _PRINTED_RADIX * unit
    slack = np.repeat(rounding * printed, tables.sizes) + _SINGLE_PRECISION * alive
    last = tables.last
    emptied = left[last] <= np.minimum(slack[last], 0.01 * alive[last])
    staying[last] = np.where(emptied, 0.0, left[last])

    def describe(row: int) -> str:
        parts = ", ".join(f"{show(c)} {show(x)}" for c, x in zip(named, exits[:, row], strict=True))
        rule = "which is negative" if row in last else f"but the next row has {show(staying[row])}"
        return (
            f"At {grid.where(row)}, {show(lx)} is {show(alive[row])} and the exits ({parts}) leave "
            f"{show(left[row])}, {rule}. Check for a missing cause, or name them with causes=."
        )

    refuse(grid, np.abs(left - staying) >= np.maximum(slack, np.finfo(float).tiny), describe)


def _last_digit(values: Floats, tables: Segments) -> Floats:
    """For each table, the unit that ``values`` (column, row) are rounded to; 0 if they are not."""
    unit = np.zeros(len(tables))
    for decimals in range(_MOST_DECIMALS, -1, -1):
        rounded = (np.abs(values - values.round(decimals)) <= 1e-14 * values).all(axis=0)
        unit[np.logical_and.reduceat(rounded, tables.first)] = 10.0**-decimals
    return unit
