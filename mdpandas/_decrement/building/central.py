"""Tables from central rates."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.rates import Columns, RateFrame
from mdpandas._inputs.values import RATE, positive
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.segments import Segments
from mdpandas._rates.conversions import from_hazards

from .closing import finish, open_at_forces
from .given_ax import Ax, GivenAx, ax_labels

ROUNDING = 1e-9
_PRINTED_ROUNDING = 0.01


def from_central_rates(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: bool | None,
    ax: Ax,
    infant: Hashable,
) -> pd.DataFrame:
    """The table whose central rates are in ``frame``."""
    rates = RateFrame.read(frame, age, by, close)
    named = name_causes(frame, causes, "m", [*rates.claimed, *ax_labels(rates, ax)])
    return tabulate_central(rates, list(named), rates.columns(named, RATE), radix, ax, infant)


def tabulate_central(
    rates: RateFrame, causes: Sequence[str], m: Columns, radix: float, ax: Ax, infant: Hashable
) -> pd.DataFrame:
    """The table of the central rates ``m``, under constant forces unless ``ax`` is given."""
    given = GivenAx.read(rates, causes, ax, infant, "m", lambda rows: m[rows].sum(axis=0))
    last, is_open = rates.grid.tables.last, rates.open
    if rates.close is None and given.own.all():  # ax × m = 1 says that everyone leaves
        used = (m[last] * given.over(m[last], last)).sum(axis=0)
        is_open = is_open | (np.abs(used - 1) < _PRINTED_ROUNDING)
    opened = open_at_forces(rates, last[is_open], m[last[is_open]])
    given.require_within_rows([opened])

    def exits_of(rows: slice, _: Segments) -> Exits:
        n, central = rates.n[rows], m[rows]
        constant = from_hazards(n, central * n)
        if ax is None and infant is None:
            return constant
        years = given.over(constant.ax, rows)
        timed = (years != constant.ax).any(axis=0)
        timed[np.isin(np.arange(rows.start, rows.stop), opened.rows)] = False
        used = (years * central).sum(axis=0) * timed
        if used.max() > 1 + ROUNDING:
            row = used.argmax()
            raise LifeTableError(
                f"At {rates.grid.where(rows.start + row)}, the central rate "
                f"{central[:, row].sum():.6g} with ax {years[:, row].max():.6g} gives a "
                "probability above 1. Use a shorter ax, or leave ax out for constant forces; if "
                "the row is open, pass close=True."
            )
        return where_timed(timed, n, central, years, constant)

    return finish(rates, causes, exits_of, [opened], positive("radix", radix))


def where_timed(timed: Bools, n: Floats, m: Floats, ax: Floats, otherwise: Exits) -> Exits:
    """Chiang's ``q = n m / (1 + (n - ax) m)``, by cause, in the rows that are ``timed``."""
    ax = np.minimum(ax, n)
    lives = 1 + ((n - ax) * m).sum(axis=0)
    unused = 1 - (ax * m).sum(axis=0)
    p = np.where(unused > ROUNDING * 1e-3, unused / lives, 0.0)
    q = n * m / np.where(p > 0, lives, np.maximum(n * m.sum(axis=0), 1.0))
    found = Exits(n, p, q, ax)
    return Exits(*(np.where(timed, *pair) for pair in zip(found, otherwise, strict=True)))
