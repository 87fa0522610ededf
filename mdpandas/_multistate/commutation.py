"""Keyfitz and Rogers's D, N and M matrices (1981, equations 12, 13 and 18)."""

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
from mdpandas._numerics.arrays import Floats
from mdpandas._valuation.legs import periods_begun

from .layout import state_index
from .matrices import product
from .spans import Spans


def commutation(
    spans: Spans, i: Any, delta: Any, *, continuous: bool, temporary: bool
) -> pd.DataFrame:
    """The matrices at every age, with a row for each living state at the table's first age."""
    one_of("continuous", continuous, (False, True))
    if not one_of("temporary", temporary, (False, True)):
        grid, horizon = spans.grid, spans.horizon
        born = Lives(np.arange(len(grid.tables)), grid.age[grid.tables.first])
        warn_if_lives_are_left(grid, horizon.end, spans.left(born, horizon.limit(born, 0.0, 0.0)))
    return at_each_rate(spans.grid, i, delta, lambda force: _at(spans, force, continuous))


def _at(spans: Spans, delta: float, continuous: bool) -> pd.DataFrame:
    """N and M are D times annuities and insurances, so that D is never inverted."""
    grid, model, horizon = spans.grid, spans.table.model, spans.horizon
    if (slow := np.isinf(horizon.end) & (horizon.fade + delta < SLOWEST_FADE)).any():
        raise LifeTableError(
            f"The open row at {grid.where(grid.tables.last[slow.argmax()])} empties too slowly for "
            f"a force of interest of {show(delta)}: the sums diverge. Use annuity() with a term."
        )
    living, table = model.living, grid.tables.owners()
    born, lives = Lives(table, grid.age[grid.tables.first[table]]), Lives(table, grid.age)
    with np.errstate(over="ignore", invalid="ignore"):
        d = spans.reach(born, lives.age - born.age)[:living, :living] * np.exp(-delta * lives.age)
        columns = _columns("Dx", model.living_states, d)
        for m, bar in ((1.0, ""), (np.inf, "bar"))[: 1 + continuous]:
            years = periods_begun(horizon.limit(lives, 0.0, delta), m)
            sums = product(d, spans.expected(lives, years, lambda x: x.sums[:living], delta, m))
            columns |= _columns(f"N{bar}x", model.living_states, sums[:, :living])
            columns |= _columns(f"M{bar}x", model.transitions, sums[:, len(model) :])
    require_finite(columns.values(), delta)
    return pd.DataFrame(columns, index=state_index(grid.index, model.living_states))


def _columns(symbol: str, names: list[str], values: Floats) -> dict[str, Floats]:
    return {f"{symbol}_{name}": values[:, k].T.ravel() for k, name in enumerate(names)}
