"""Multi-state tables from occurrence/exposure rates, and from one-row probabilities."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels
from mdpandas._inputs.errors import LifeTableError, one_of, show, warn
from mdpandas._inputs.rates import Close, RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import PROBABILITY
from mdpandas._inputs.widths import labelled_open
from mdpandas._multistate.layout import Start, StateBlock, cohort
from mdpandas._multistate.matrices import identity
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING
from mdpandas._rates.instants import hazard_of

from . import cubics
from .adaptive import solve
from .block import BlockRows, OpenForces, Recipe
from .closing import finish
from .intensities import Intensities
from .labels import Transitions, name_transitions
from .linear import cubic_years, linear_matrices
from .observed import Exposures, observed_rates
from .open_rows import keeping


def from_rates(
    frame: pd.DataFrame,
    transitions: Transitions,
    *,
    age: Hashable,
    by: Labels,
    close: Close,
    start: Start,
    radix: float,
    method: str,
    years: str | None,
    exposure: Exposures,
    unexposed: str | None,
) -> pd.DataFrame:
    """The table that the rates in ``frame`` give, by equation 5 or 6 of Keyfitz and Rogers."""
    one_of("method", method, ("exponential", "linear"))
    if one_of("years", years, (None, "linear", "cubic")) and method != "linear":
        raise LifeTableError(
            f"years={show(years)} belongs to method='linear'. The exponential method has exact "
            "years of its own, so leave it out."
        )
    rates = RateFrame.read(frame, age, by, close)
    model, values = observed_rates(rates, transitions, exposure, unexposed)
    _warn_of_spells(rates)

    def finite_rows(rows: slice, tables: Segments, width: Floats) -> StateBlock:
        forces, block = values[:, rows], BlockRows.of(rates.grid, rows)
        if method == "exponential":
            matrices = solve(model, Intensities.constant(forces), width, block)
            return StateBlock(rates.n[rows].copy(), matrices, cubics.level(forces))
        matrices = linear_matrices(model, forces, width, model.living)
        _require_probabilities(model, matrices.p, block)
        if years == "cubic":
            matrices.years[:] = cubic_years(matrices, width, tables)
        return _without_forces(rates.n[rows], matrices)

    recipe = Recipe(
        finite_rows,
        lambda rows: values[:, rows],
        lambda rows: OpenForces(values[:, rows]),
        np.zeros(len(rates.open), bool),
        last_may_be_band=True,
    )
    return finish(rates, model, recipe, cohort(model, start, radix))


def from_probabilities(
    frame: pd.DataFrame,
    transitions: Transitions,
    *,
    age: Hashable,
    by: Labels,
    close: Close,
    start: Start,
    radix: float,
) -> pd.DataFrame:
    """The table in which a life moves at most once in a row, at a time spread evenly over it."""
    rates = RateFrame.read(frame, age, by, close)
    model, named = name_transitions(frame, transitions, rates.claimed, ("q",))
    q = np.array([rates.values(*pair, PROBABILITY, "transitions") for pair in named.items()])
    leaving = _leaving(rates, model, q)

    def finite_rows(rows: slice, _: Segments, width: Floats) -> StateBlock:
        matrices = TransitionMatrices.instant(model, q[:, rows], model.living)
        matrices.years[:] = (identity(model.living) + matrices.p) * (width / 2)
        return _without_forces(rates.n[rows], matrices)

    def first_move_forces(rows: Ints) -> Floats:
        # A state that everyone leaves has no force; 2/n keeps its mean stay of half a row.
        total = leaving[:, rows][model.origin]
        return ratio(q[:, rows], total) * np.where(total < 1, hazard_of(total), 2.0) / rates.n[rows]

    def constant_forces(rows: Ints) -> OpenForces:
        p = identity(len(model)) + model.generator(q[:, rows], len(model))
        block = BlockRows(rates.grid, rows)
        return keeping(model, p, rates.n[rows], first_move_forces(rows), block, len(model))

    def mean_forces(rows: Ints) -> Floats:
        return constant_forces(rows).forces if rates.law else first_move_forces(rows)

    emptied = _emptied(rates, model, q)
    recipe = Recipe(finite_rows, mean_forces, constant_forces, emptied)
    return finish(rates, model, recipe, cohort(model, start, radix))


def _warn_of_spells(rates: RateFrame) -> None:
    if "spell" in rates.grid.index.names:
        warn(
            "These rates depend on 'spell', the time in a state, but a table knows only the age, "
            "and keeps each life at one spell. Add the study up with groupby('age').sum(); or keep "
            "the spells in a Basis, through a Lookup, and use project()."
        )


def _without_forces(n: Floats, matrices: TransitionMatrices) -> StateBlock:
    """Rows that are linear within, which the table shows by forces of 0."""
    return StateBlock(n.copy(), matrices, cubics.level(np.zeros(matrices.moves.shape[1:])))


def _require_probabilities(model: StateSpace, p: Floats, block: BlockRows) -> None:
    least = p.min(axis=1)

    def describe(row: int) -> str:
        state = (least[:, row] < -ARITHMETIC_ROUNDING).argmax()
        return (
            f"The linear method gives a negative probability for {show(model.states[state])} at "
            f"{block.where(row)}: {least[state, row]:.6g}. The rates out of that state times the "
            "row's width pass 2. Use method='exponential' or narrower rows; for a last row, "
            "close=True."
        )

    block.refuse((least < -ARITHMETIC_ROUNDING).any(axis=0), describe)


def _leaving(rates: RateFrame, model: StateSpace, q: Floats) -> Floats:
    """The probability of leaving each living state, checked."""
    total = model.outflow(q)
    over = total > 1 + ARITHMETIC_ROUNDING

    def describe(row: int) -> str:
        state = over[:, row].argmax()
        return (
            f"The probabilities out of {show(model.states[state])} add up to "
            f"{show(total[state, row])} at {rates.grid.where(row)}, which is above 1. If they are "
            "rates, use from_rates()."
        )

    refuse(rates.grid, np.asarray(over.any(axis=0)), describe)
    return np.where(total > 1 - ARITHMETIC_ROUNDING, 1.0, total)


def _emptied(rates: RateFrame, model: StateSpace, q: Floats) -> Bools:
    """For each table, whether everyone dies in its last row anyway."""
    last = rates.grid.tables.last
    dying = model.outflow(q[:, last] * model.is_exit[:, None])
    emptied: Bools = dying.min(axis=0) > 1 - ARITHMETIC_ROUNDING
    refuse(
        rates.grid,
        last[emptied & rates.open & labelled_open(rates.grid) & (rates.law is None)],
        lambda row: (
            f"The row for {rates.grid.where(row)} is open, and probabilities of 1 do not say how "
            "long lives stay in it. Give it the probabilities for one row's width, use "
            "from_rates(), or pass close=False."
        ),
    )
    return emptied
