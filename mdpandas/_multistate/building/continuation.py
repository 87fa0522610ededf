"""Multi-state tables continued past their last age by a law, until nobody is left."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._decrement.building.continuation import (
    LOOK_BACK_YEARS,
    MOST_ADDED_YEARS,
    by_row,
    longer_grid,
)
from mdpandas._inputs.errors import show, warn
from mdpandas._inputs.limits import MOST_ROWS, at_most
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.skipping import stop_if_refused
from mdpandas._multistate.layout import StateBlock, assemble
from mdpandas._multistate.model import StateSpace
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.blocks import joined_blocks
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import NEGLIGIBLE
from mdpandas._rates.forces import forces_in
from mdpandas._rates.old_ages import OldAges, TableForce, fit_old_ages

from . import cubics
from .adaptive import solve
from .block import BlockRows, Recipe
from .intensities import Intensities
from .open_rows import for_ever

_CERTAIN_FORCE = 100.0
"""A law's force rises no further than this, at which a state is empty within days."""


def continued(rates: RateFrame, model: StateSpace, recipe: Recipe, start: Floats) -> pd.DataFrame:
    """The given rows, and then rows as wide as the last, by the law that ``close`` names.

    The law also takes the place of a last row that is open, that has closing probabilities of 1, or
    whose forces are unknown. Moves at an instant go on with their last probability, and a table
    that they empty ends there.
    """
    grid, last = rates.grid, rates.grid.tables.last
    ended = recipe.emptied & bool(recipe.instants)
    replaced = ~ended & (rates.open | recipe.emptied | recipe.last_is_unknown)
    first_new, step = grid.age[last] + np.where(replaced, 0.0, rates.n[last]), rates.n[last]
    _warn_of_rising_instants(rates, model, recipe, ended)
    fitted = _fitted(rates, model, recipe, last - replaced)
    old_ages = OldAges([_capped(force, first_new) for force in fitted.by_cause])
    added = np.where(ended, 0.0, np.ceil(_years_to_empty(model, old_ages, first_new) / step) + 1)
    at_most(added.sum(), MOST_ROWS, "close=", "more rows", "Use wider rows, or close=True.")
    longer, source, is_new = longer_grid(grid, replaced, added.astype(np.intp), first_new, step)
    owners, width = longer.tables.owners(), rates.n.copy()
    n, width[last[replaced]] = rates.n[source], 0.0
    laws = {
        name: by_row(force, owners)
        for name, force in zip(model.transitions, old_ages.by_cause, strict=True)
    }

    def block_of(rows: slice, tables: Segments) -> StateBlock:
        bounds = grid.tables.bounds[owners[rows.start] :][: len(tables) + 1]
        given = slice(int(bounds[0]), int(bounds[-1]))
        block = recipe.finite_rows(given, Segments(bounds - bounds[0]), width[given])
        block, new = block.take(source[rows] - given.start), np.flatnonzero(is_new[rows])
        if len(new):
            named = BlockRows.of(longer, rows)
            forces = forces_in(
                laws,
                rows,
                tables,
                age=longer.age,
                n=n,
                interpolation="constant",
                where=longer.where,
            ).take(new)
            intensities = Intensities.sampled(forces, len(laws), len(new))
            matrices = solve(model, intensities, n[rows][new], named.take(new))
            block.put(new, cubics.fit(forces.sample(cubics.FIT_NODES).values()), matrices)
            opened = tables.last[is_new[rows][tables.last]]
            lasting = block.mean_forces(opened)
            block.open(opened, lasting, for_ever(model, lasting, named.take(opened)))
        return block

    table, _ = assemble(longer, model, block_of, start)
    stop_if_refused()
    return table


def _warn_of_rising_instants(
    rates: RateFrame, model: StateSpace, recipe: Recipe, ended: Bools
) -> None:
    """Warn of an exit at an instant that grows likelier with age, since no law continues it."""
    grid, last = rates.grid, rates.grid.tables.last
    earlier = grid.locate(np.arange(len(last)), grid.age[last] - LOOK_BACK_YEARS)
    for hazards in recipe.instants.values():
        rising = (hazards[:, last] > hazards[:, earlier]) & (hazards[:, earlier] > 0)
        if (rising := rising & model.is_exit[:, None] & ~ended).any():
            move, table = np.argwhere(rising)[0]
            warn(
                f"{show(model.transitions[move])} is still rising at {grid.where(last[table])}, "
                "but acts at an instant, so it keeps its last probability and does not follow the "
                "law in close=. Give its probabilities at later ages, until nobody is left."
            )
            return


def _fitted(rates: RateFrame, model: StateSpace, recipe: Recipe, last: Ints) -> OldAges:
    """Each transition's force past the ``last`` rows that are kept.

    A law of mortality does not suit recovery. So unless ``close`` names the transitions, a move
    between living states whose force is not rising keeps its last force.
    """
    grid = rates.grid
    if isinstance(rates.law, Mapping):
        rates = replace(rates, law=model.by_transition(rates.law, "close"))
        return fit_old_ages(rates, model.transitions, recipe.mean_forces, last)
    known = np.maximum(last, grid.tables.first)
    earlier = grid.locate(np.arange(len(last)), grid.age[known] - LOOK_BACK_YEARS)
    latest = recipe.mean_forces(known)
    held = ~model.is_exit[:, None] & (latest <= recipe.mean_forces(earlier))

    def forces(rows: Ints) -> Floats:
        table = grid.table_of(rows)
        return np.where(held[:, table], latest[:, table], recipe.mean_forces(rows))

    return fit_old_ages(rates, model.transitions, forces, last)


def _capped(force: TableForce, start: Floats) -> TableForce:
    """``force``, kept small enough to solve while another state's lives linger on."""
    cap = np.maximum(force(np.arange(len(start)), start), _CERTAIN_FORCE)
    return lambda tables, ages: np.minimum(force(tables, ages), cap[tables])


def _years_to_empty(model: StateSpace, old_ages: OldAges, start: Floats) -> Floats:
    """The whole years from ``start`` after which a negligible share of the lives is left.

    Whatever their state, lives soon leave at the slowest rate among the eigenvalues of Q.
    """

    def block(some: slice) -> Floats:
        ages = start[some] + np.arange(MOST_ADDED_YEARS)[:, None] + 0.5
        forces = old_ages.forces(np.arange(len(start))[some], ages)
        matrices = np.moveaxis(model.generator(forces, model.living), (0, 1), (-2, -1))
        slowest = -np.linalg.eigvals(matrices).real.max(axis=-1)
        years: Floats = (slowest.cumsum(axis=0) < -np.log(NEGLIGIBLE)).sum(axis=0) + 1.0
        return years

    return joined_blocks(len(start), block, 1024)
