"""Keyfitz and Rogers's D, N and M matrices (1981, equations 12, 13 and 18)."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import LifeTableError, one_of, show, warn
from .._core.interest import force_of_interest
from .._core.widths import others
from .._questions.lives import Lives
from .._valuation.legs import periods_begun
from .layout import state_index
from .matrices import product
from .spans import Spans

_NOTICEABLE_SURVIVORS = 1e-6
_SLOWEST_FADE = 1e-4


def commutation(
    spans: Spans, i: Any, delta: Any, *, continuous: bool, temporary: bool
) -> pd.DataFrame:
    """The matrices at every age, with a row for each living state at the table's first age."""
    forces = force_of_interest(i, delta)
    one_of("continuous", continuous, (False, True))
    if not one_of("temporary", temporary, (False, True)):
        _warn_if_lives_are_left(spans)
    if forces.ndim == 0:
        return _at(spans, float(forces), continuous)
    name, given = ("i", i) if delta is None else ("delta", delta)
    if forces.ndim > 1 or not 0 < len(set(forces)) == len(forces):
        raise LifeTableError(f"{name}= takes one rate, or a list of rates that are all different.")
    rates = sorted(zip(np.asarray(given, np.float64).tolist(), forces, strict=True))
    parts = [_at(spans, force, continuous) for _, force in rates]
    return pd.concat(parts, keys=[rate for rate, _ in rates], names=[name])


def _at(spans: Spans, delta: float, continuous: bool) -> pd.DataFrame:
    """N and M are D times annuities and insurances, so that D is never inverted."""
    grid, model, horizon = spans.table.grid, spans.table.model, spans.horizon
    if (slow := np.isinf(horizon.end) & (horizon.fade + delta < _SLOWEST_FADE)).any():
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
    if not all(np.isfinite(values).all() for values in columns.values()):
        raise LifeTableError(
            f"At a force of interest of {show(delta)}, vˣ is too large for floating point. "
            "Use annuity() and insurance(), which do not discount to age 0."
        )
    return pd.DataFrame(columns, index=state_index(grid.index, model.living_states))


def _columns(symbol: str, names: list[str], values: Floats) -> dict[str, Floats]:
    return {f"{symbol}_{name}": values[:, k].T.ravel() for k, name in enumerate(names)}


def _warn_if_lives_are_left(spans: Spans) -> None:
    grid, end = spans.table.grid, spans.horizon.end
    born = Lives(np.arange(len(grid.tables)), grid.age[grid.tables.first])
    left = spans.left(born, spans.horizon.limit(born, 0.0, 0.0))
    if len(unclosed := np.flatnonzero(left > _NOTICEABLE_SURVIVORS)):
        k = unclosed[0]
        warn(
            f"The sums stop at {grid.where(grid.tables.last[k], end[k])}, with "
            f"{100 * left[k]:.3g}% of lives left{others(len(unclosed))}. Build the table with "
            "close=True, or pass temporary=True if you need only differences of the sums."
        )
