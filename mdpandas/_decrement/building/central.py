"""Tables from central rates."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes, name_causes
from mdpandas._inputs.errors import one_of, warn
from mdpandas._inputs.rates import Close, Columns, RateFrame
from mdpandas._inputs.skipping import refuse
from mdpandas._inputs.values import RATE, positive
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING
from mdpandas._rates.conversions import from_hazards

from .closing import finish, open_at_forces
from .given_ax import Ax, GivenAx, ax_labels

_CERTAINTY_ROUNDING = 1e-9
"""How far ax × m may pass 1, in a row that everyone leaves."""
_PRINTED_ROUNDING = 0.01
_INCREDIBLE_RATE = 20
"""At this rate, two lives in a billion would last a year."""


def from_central_rates(
    frame: pd.DataFrame,
    causes: Causes,
    *,
    age: Hashable,
    by: Labels,
    radix: float,
    close: Close,
    ax: Ax,
    infant: Hashable,
    cap: bool,
) -> pd.DataFrame:
    """The table whose central rates are in ``frame``."""
    rates = RateFrame.read(frame, age, by, close)
    named = name_causes(frame, causes, "m", [*rates.claimed, *ax_labels(rates, ax)])
    m = rates.columns(named, RATE)
    if causes is None and rates.grid.index.names[-1] == "age":
        _warn_of_unit(rates, m)
    _warn_of_middles(rates)
    return tabulate_central(rates, list(named), m, radix, ax, infant, cap)


def _warn_of_unit(rates: RateFrame, m: Columns) -> None:
    total = m.total()
    if total[row := total.argmax()] > _INCREDIBLE_RATE and rates.n[row] >= 1:
        warn(
            f"The central rate at {rates.grid.where(row)} is {total[row]:.6g} exits for each year "
            "lived. If the rates are per 1,000 or per 100,000, divide them first; if they are "
            "right, name the causes with causes=."
        )


def _warn_of_middles(rates: RateFrame) -> None:
    grid, n = rates.grid, rates.n
    if grid.stop is None and n[0] > 1 and grid.age[0] % 1 and (grid.age % n == n / 2).all():
        warn(
            f"Each row starts at its age, as at {grid.where(0)}. If the ages are the middles of "
            f"bands, subtract {n[0] / 2:g}; if not, label the rows as intervals."
        )


def tabulate_central(
    rates: RateFrame,
    causes: Sequence[str],
    m: Columns,
    radix: float,
    ax: Ax,
    infant: Hashable,
    cap: bool = False,
) -> pd.DataFrame:
    """The table of the central rates ``m``, under constant forces unless ``ax`` is given.

    With ``cap``, a row whose ``ax`` would take its q above 1 has a q of 1, and is not refused.
    """
    given = GivenAx.read(rates, causes, ax, infant, "m", lambda rows: m[rows].sum(axis=0))
    last, is_open = rates.grid.tables.last, rates.open
    if rates.may_open and given.own.all():  # ax × m = 1 says that everyone leaves
        used = (m[last] * given.over(m[last], last)).sum(axis=0)
        is_open = is_open | (np.abs(used - 1) < _PRINTED_ROUNDING)
    opened = open_at_forces(rates, last[is_open], m[last[is_open]])
    given.require_within_rows([opened])
    if not one_of("cap", cap, (False, True)) and given.is_given:
        _require_probabilities(rates, m, given, opened.rows)

    def exits_of(rows: slice, _: Segments) -> Exits:
        n, central = rates.n[rows], m[rows]
        constant = from_hazards(n, central * n)
        if not given.is_given:
            return constant
        years = given.over(constant.ax, rows)
        return where_timed((years != constant.ax).any(axis=0), n, central, years, constant)

    return finish(rates, causes, exits_of, [opened], positive("radix", radix))


def _require_probabilities(rates: RateFrame, m: Columns, given: GivenAx, open_rows: Ints) -> None:
    """Refuse rows in which Σ ax × m passes 1, so that q would."""
    possible = m.total() * rates.n > 1  # since no ax is longer than its row
    possible[open_rows] = False
    rows = possible.nonzero()[0]
    n, central = rates.n[rows], m[rows]
    years = given.over(from_hazards(n, central * n).ax, rows)

    def describe(row: int) -> str:
        k = np.searchsorted(rows, row)
        return (
            f"At {rates.grid.where(row)}, the central rate {central[:, k].sum():.6g} with ax "
            f"{years[:, k].max():.6g} gives a probability above 1. Use a shorter ax, leave ax out "
            "for constant forces, or pass cap=True to take it as 1; if the row is open, pass "
            "close=True."
        )

    refuse(rates.grid, rows[(years * central).sum(axis=0) > 1 + _CERTAINTY_ROUNDING], describe)


def where_timed(timed: Bools, n: Floats, m: Floats, ax: Floats, otherwise: Exits) -> Exits:
    """Chiang's ``q = n m / (1 + (n - ax) m)``, by cause, in the rows that are ``timed``.

    Where the causes' q would pass 1 they add up to 1, in the proportions of their rates.
    """
    ax = np.minimum(ax, n)
    lives = 1 + ((n - ax) * m).sum(axis=0)
    unused = 1 - (ax * m).sum(axis=0)
    p = np.where(unused > ARITHMETIC_ROUNDING, unused / lives, 0.0)
    q = n * m / np.where(p > 0, lives, np.maximum(n * m.sum(axis=0), 1.0))
    found = Exits(n, p, q, ax)
    return Exits(*(np.where(timed, *pair) for pair in zip(found, otherwise, strict=True)))
