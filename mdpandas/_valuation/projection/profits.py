"""Measures of profit from a projection's cash flows."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.interest import force_of_interest
from mdpandas._inputs.values import is_number
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._valuation.curve import Curve

from .periods import Periods

_FORCES = np.sinh(np.linspace(-5.5, 7, 500)) / 50
"""Where a rate of return is looked for: from −91% a year to millions, most finely near 0."""

_NO_PROFIT = 1e-10
"""A profit this small beside the group's largest flow is rounding."""


def profitability(
    cashflows: pd.DataFrame, premium_years: "pd.Series[float]", periods: Periods, hurdle: Any
) -> "pd.DataFrame | pd.Series[float]":
    """See `Projection.profitability`. ``premium_years`` is each period's Σ premium × its time."""
    if "profit" not in cashflows:
        raise LifeTableError("Profits need reserves. Project again with reserving=(basis, i).")
    if not (is_number(hurdle) or isinstance(hurdle, Curve)):
        raise LifeTableError(f"hurdle={show(hurdle)}, but it is one yearly rate: 10% is 0.1.")
    force = None if isinstance(hurdle, Curve) else force_of_interest(hurdle, None)
    discount = hurdle.discount if force is None else lambda time: np.exp(-force * time)
    index = cashflows.index
    keys = index.droplevel(-1) if isinstance(index, pd.MultiIndex) else None
    group = np.zeros(len(index), np.intp) if keys is None else keys.factorize()[0]
    period = index.get_level_values(-1).factorize(sort=True)[0]

    def by_group(values: Any) -> Floats:
        table = np.zeros((group.max(initial=0) + 1, period.max(initial=0) + 1))
        table[group, period] = values
        return table

    profit, premiums = by_group(cashflows["profit"]), by_group(cashflows["premiums"])
    ends = periods.start(np.arange(profit.shape[1]) + 1)
    npv = profit @ discount(ends)
    income = (premiums * discount(ratio(by_group(premium_years), premiums))).sum(axis=1)
    size = by_group(cashflows[["net", "reserve", "profit"]].abs().max(axis=1)).max(axis=1)
    noticed = np.where(np.abs(profit) > _NO_PROFIT * size[:, None], profit, 0.0)
    found = {"npv": npv, "margin": ratio(npv, income, np.nan), "irr": _irr(noticed, ends)}
    if keys is None:
        return pd.Series({name: values[0] for name, values in found.items()}, name="profitability")
    return pd.DataFrame(
        {name: values[: keys.nunique()] for name, values in found.items()}, keys.unique()
    )


def _irr(profit: Floats, ends: Floats) -> Floats:
    """The one rate at which each row of ``profit`` is worth 0; NaN if there are none or several."""

    def discount(force: Floats) -> Floats:
        """Scaled so that none overflows: (rate, period)."""
        return np.exp(-force[:, None] * np.where(force[:, None] < 0, ends - ends[-1], ends))

    rows, paid = np.arange(len(profit)), profit != 0
    # At rates beyond all bounds, the last profit decides the sign, or the first.
    last, first = profit[rows, -1 - paid[:, ::-1].argmax(axis=1)], profit[rows, paid.argmax(axis=1)]
    signs = np.sign(np.column_stack([last, profit @ discount(_FORCES).T, first]))
    signs = pd.DataFrame(signs).replace(0, np.nan).ffill(axis=1).to_numpy()
    crossing = signs[:, 1:] * signs[:, :-1] < 0
    unique = (crossing.sum(axis=1) == 1) & crossing[:, 1:-1].any(axis=1)
    at = crossing[:, 1:-1].argmax(axis=1)
    low, high = _FORCES[at], _FORCES[at + 1]
    for _ in range(50):
        middle = (low + high) / 2
        below = (profit * discount(middle)).sum(axis=1) * last > 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.where(unique, np.expm1(low), np.nan)
