"""The table put together from its finite rows, and ended as ``close`` asks."""

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import warn
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import stop_if_refused
from mdpandas._inputs.widths import others, warn_if_unclosed
from mdpandas._multistate.layout import StateBlock, assemble
from mdpandas._multistate.model import StateSpace
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import NOTICEABLE
from mdpandas._rates.old_ages import warn_if_closed_early

from .block import BlockRows, OpenForces, Recipe
from .continuation import continued
from .open_rows import for_ever

_OPEN_BY_CUSTOM = 80
"""From this age, the last rates of an abridged table are by custom those of all later ages."""


def finish(rates: RateFrame, model: StateSpace, recipe: Recipe, start: Floats) -> pd.DataFrame:
    """The table that ``recipe`` gives, and any warning about how it ends."""
    stop_if_refused()
    if rates.law is not None:
        return continued(rates, model, recipe, start)
    grid, last = rates.grid, rates.grid.tables.last
    opened, width = last[rates.open & ~recipe.emptied], rates.n
    if len(opened):
        lasting, width = recipe.open_forces(opened), width.copy()
        stop_if_refused()
        endless, width[opened] = for_ever(model, lasting.forces, BlockRows(grid, opened)), 0.0

    def block_of(rows: slice, tables: Segments) -> StateBlock:
        block = recipe.finite_rows(rows, tables, width[rows])
        if len(own := np.arange(*np.searchsorted(opened, (rows.start, rows.stop)))):
            block.open(opened[own] - rows.start, lasting.forces[:, own], endless.take(own))
        return block

    table, left = assemble(grid, model, block_of, start, threads=recipe.threads)
    stop_if_refused()
    if rates.close is None and model.living < len(model):
        warn_if_unclosed(grid, rates.n, left)
    if len(opened):
        living = table["lx"].to_numpy().reshape(len(grid), -1)[:, : model.living]
        _warn_of_open_rows(rates, model, recipe, opened, lasting, living)
    return table


def _warn_of_open_rows(
    rates: RateFrame,
    model: StateSpace,
    recipe: Recipe,
    opened: Ints,
    lasting: OpenForces,
    living: Floats,
) -> None:
    """``living`` is the cohort's number in each living state, as (row, state)."""
    grid, tables = rates.grid, rates.grid.tables
    reaching = ratio(living[tables.last].sum(axis=1), living[tables.first].sum(axis=1))
    reaching[recipe.emptied] = 0.0
    missed = np.broadcast_to(lasting.missed, len(opened))
    if (noticed := missed * reaching[grid.table_of(opened)] > NOTICEABLE).any():
        warn(
            f"The open row at {grid.where(opened[noticed.argmax()])}{others(int(noticed.sum()))} "
            "has constant forces, and none give the probabilities of its moves year after year: "
            f"they miss by up to {missed[noticed.argmax()]:.2g}. To keep the probabilities, repeat "
            "that row at later ages until nobody is left."
        )

    def force_of_exit(rows: Ints) -> Floats:
        """The force at which the cohort, as it is mixed in ``rows``, leaves the living states."""
        forces, is_open = recipe.mean_forces(rows), np.isin(rows, opened)
        if "end" in recipe.instants:
            forces = forces + recipe.instants["end"][:, rows] / rates.n[rows]
        forces[:, is_open] = lasting.forces[:, np.searchsorted(opened, rows[is_open])]
        by_state = model.outflow(forces * model.is_exit[:, None])
        return ratio((by_state * living[rows].T).sum(axis=0), living[rows].sum(axis=1))

    if recipe.last_may_be_band:
        by_custom = (rates.n[tables.last] > 1) & (grid.age[tables.last] >= _OPEN_BY_CUSTOM)
        reaching = reaching * ~by_custom
    warn_if_closed_early(rates, force_of_exit, reaching, maybe_band=recipe.last_may_be_band)
