"""Keyfitz and Rogers's D, N and M matrices (1981, equations 12, 13 and 18)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.commutation.commuting import (
    at_each_rate,
    require_finite,
    warn_if_lives_are_left,
)
from mdpandas._decrement.horizon import SLOWEST_FADE
from mdpandas._inputs.errors import LifeTableError, one_of, show
from mdpandas._inputs.lives import Lives
from mdpandas._multistate.layout import state_index
from mdpandas._multistate.markov import MarkovModel
from mdpandas._multistate.matrices import backward, product
from mdpandas._numerics.arrays import Floats

from .amounts import Amount
from .book import ISSUE
from .cohort import Cohort, all_in
from .interest import Interest
from .payments import Payment
from .values import FOR_EVER, values


def commutation(
    markov: MarkovModel, i: Any, delta: Any, *, continuous: bool, temporary: bool
) -> pd.DataFrame:
    """The matrices at every age, with a row for each living state at the table's first age."""
    one_of("continuous", continuous, (False, True))
    if not one_of("temporary", temporary, (False, True)):
        grid, horizon = markov.grid, markov.horizon
        born = Lives(np.arange(len(grid.tables)), grid.age[grid.tables.first])
        warn_if_lives_are_left(grid, horizon.end, markov.left(born, horizon.limit(born, 0.0, 0.0)))
    return at_each_rate(markov.grid, i, delta, lambda force: _at(markov, force, continuous))


def _at(markov: MarkovModel, delta: float, continuous: bool) -> pd.DataFrame:
    """N and M are D times annuities and insurances, so that D is never inverted."""
    grid, model, horizon = markov.grid, markov.table.model, markov.horizon
    if (slow := np.isinf(horizon.end) & (horizon.fade + delta < SLOWEST_FADE)).any():
        raise LifeTableError(
            f"The open row at {grid.where(grid.tables.last[slow.argmax()])} empties too slowly for "
            f"a force of interest of {show(delta)}: the sums diverge. Use annuity() with a term."
        )
    living, table = model.living, grid.tables.owners()
    born, lives = Lives(table, grid.age[grid.tables.first[table]]), Lives(table, grid.age)
    with np.errstate(over="ignore", invalid="ignore"):
        d = markov.transition(born, lives.age - born.age)[:living, :living] * np.exp(
            -delta * lives.age
        )
        columns = _columns("Dx", model.living_states, d)
        for m, bar in ((1.0, ""), (np.inf, "bar"))[: 1 + continuous]:
            sums = product(d, _whole_life(markov, lives, Interest(np.asarray(delta)), m))
            columns |= _columns(f"N{bar}x", model.living_states, sums[:, :living])
            columns |= _columns(f"M{bar}x", model.transitions, sums[:, living:])
    require_finite(columns.values(), delta)
    return pd.DataFrame(columns, index=state_index(grid.index, model.living_states))


def _whole_life(markov: MarkovModel, lives: Lives, interest: Interest, m: float) -> Floats:
    """The annuities in each living state, then the insurances: (state now, column, row)."""
    model, tables = markov.table.model, markov.grid.tables
    annuity = Payment("annuity", markov.living, Amount(np.ones(())), ISSUE, ISSUE, FOR_EVER, m)
    payments = [replace(annuity, where=w) for w in np.eye(model.living, len(model), dtype=bool)]
    for move in np.eye(len(model.transitions), dtype=bool):
        payments.append(replace(annuity, kind="insurance", where=move))
    # Continuous values have no dates of their own, so each row's follow from the next one's.
    n = np.diff(lives.age, append=0.0)
    n[tables.last] = 0.0
    until = np.where(n > 0, n, np.inf) if m == np.inf else FOR_EVER
    starts = (all_in(state, len(model), len(n)) for state in range(model.living))
    cohorts = (Cohort(markov, lives, interest, start, ISSUE, ISSUE) for start in starts)
    found = np.array([values(markov, cohort, payments, until) for cohort in cohorts])
    if m < np.inf:
        return found
    p = markov.transition(lives, n)[: model.living, : model.living]
    return backward(found, p * interest.discount(ISSUE, n), tables)


def _columns(symbol: str, names: list[str], sums: Floats) -> dict[str, Floats]:
    return {f"{symbol}_{name}": sums[:, k].T.ravel() for k, name in enumerate(names)}
