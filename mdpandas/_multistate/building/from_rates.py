"""Multi-state tables from occurrence/exposure rates, and from one-row probabilities."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Labels
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.rates import RateFrame
from mdpandas._inputs.values import PROBABILITY
from mdpandas._inputs.widths import labelled_open
from mdpandas._multistate.layout import Block, Start, cohort, force_columns
from mdpandas._multistate.matrices import identity
from mdpandas._multistate.model import Model
from mdpandas._multistate.passage import Passage
from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.instants import hazard_of

from . import cubics
from .closing import finish, open_passage, open_rows
from .labels import Transitions, name_transitions
from .linear import cubic_years, linear_passage
from .observed import Exposures, observed_rates
from .solver import require_solvable, solve

_ROUNDING = 1e-12


def from_rates(
    frame: pd.DataFrame,
    transitions: Transitions,
    *,
    age: Hashable,
    by: Labels,
    close: bool | None,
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
    is_open = open_rows(rates)
    width = np.where(is_open, 0.0, rates.n)

    def block_of(rows: slice, tables: Segments) -> Block:
        forces = values[:, rows]
        if method == "exponential":
            equation = cubics.equation(model, cubics.level(forces), width[rows], model.living)
            passage = solve(require_solvable(equation, lambda r: rates.grid.where(rows.start + r)))
            return _block(rates, model, rows, passage, forces, is_open[rows])
        passage = linear_passage(model, forces, width[rows], model.living)
        _require_probabilities(rates, model, passage, rows)
        if years == "cubic":
            passage.years[:] = cubic_years(passage, width[rows], tables)
        return _block(rates, model, rows, passage, forces * is_open[rows], is_open[rows])

    return finish(rates, model, block_of, cohort(model, start, radix))


def from_probabilities(
    frame: pd.DataFrame,
    transitions: Transitions,
    *,
    age: Hashable,
    by: Labels,
    close: bool | None,
    start: Start,
    radix: float,
) -> pd.DataFrame:
    """The table in which a life moves at most once in a row, at a time spread evenly over it."""
    rates = RateFrame.read(frame, age, by, close)
    model, named = name_transitions(frame, transitions, rates.claimed)
    q = np.array([rates.values(*pair, PROBABILITY, "transitions") for pair in named.items()])
    leaving = _leaving(rates, model, q)
    is_open = _open_unless_emptied(rates, model, q)

    def block_of(rows: slice, _: Segments) -> Block:
        n, total = rates.n[rows], leaving[model.origin, rows]
        passage = Passage.instant(model, q[:, rows], model.living)
        passage.years[:] = (identity(model.living) + passage.p) * (n / 2)
        # A state that everyone leaves has no force; 2/n keeps its mean stay of half a row.
        hazard = np.where(total < 1, hazard_of(total), 2.0)
        forces = ratio(q[:, rows], total) * hazard / n
        return _block(rates, model, rows, passage, forces * is_open[rows], is_open[rows])

    return finish(rates, model, block_of, cohort(model, start, radix))


def _block(
    rates: RateFrame, model: Model, rows: slice, passage: Passage, forces: Floats, is_open: Bools
) -> Block:
    """Rows at constant ``forces``, with the open ones put in. Straight lines have no forces."""
    if is_open.any():
        last = np.flatnonzero(is_open)
        opened = open_passage(rates, model, forces[:, last], rows.start + last)
        passage.data[:, :, last] = opened.data
    n = np.where(is_open, np.inf, rates.n[rows])
    return Block(n, passage, force_columns(cubics.level(forces)))


def _require_probabilities(rates: RateFrame, model: Model, passage: Passage, rows: slice) -> None:
    if passage.p.min() < -_ROUNDING:
        row, state, _ = np.argwhere(passage.p.transpose(2, 0, 1) < -_ROUNDING)[0]
        raise LifeTableError(
            f"The linear method gives a negative probability for {show(model.states[state])} at "
            f"{rates.grid.where(rows.start + row)}: {passage.p[state, :, row].min():.6g}. The "
            "rates out of that state times the row's width pass 2. Use method='exponential' or "
            "narrower rows; for a last row, close=True."
        )


def _leaving(rates: RateFrame, model: Model, q: Floats) -> Floats:
    """The probability of leaving each living state, checked."""
    total = model.outflow(q)
    if total.max() > 1 + _ROUNDING:
        row, state = np.argwhere(total.T > 1 + _ROUNDING)[0]
        raise LifeTableError(
            f"The probabilities out of {show(model.states[state])} add up to "
            f"{show(total[state, row])} at {rates.grid.where(row)}, which is above 1. If they are "
            "rates, use from_rates()."
        )
    return np.where(total > 1 - _ROUNDING, 1.0, total)


def _open_unless_emptied(rates: RateFrame, model: Model, q: Floats) -> Bools:
    """Which rows are open. A last row in which everyone dies anyway stays finite."""
    last = rates.grid.tables.last
    dying = model.outflow(q[:, last] * (model.target >= model.living)[:, None])
    emptied = (dying > 1 - _ROUNDING).all(axis=0)
    if (unknown := emptied & rates.open & labelled_open(rates.grid)).any():
        raise LifeTableError(
            f"The row for {rates.grid.where(last[unknown.argmax()])} is open, and probabilities of "
            "1 do not say how long lives stay in it. Give it the probabilities for one row's "
            "width, use from_rates(), or pass close=False."
        )
    is_open = open_rows(rates)
    is_open[last[emptied]] = False
    return is_open
