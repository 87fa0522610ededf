"""What a projection returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mdpandas._valuation.curve import Curve

from .periods import Periods
from .profits import profitability


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """A book's present values and cash flows, as ``policies.lifetable.project`` returns them.

    Attributes
    ----------
    present_values : DataFrame
        For each policy, times its ``count``: ``premiums``, each kind of payment that the contract
        has, and ``net``, which is premiums less the rest.
    cashflows : DataFrame
        By ``[*by, time]``: the same columns undiscounted, with ``in_force`` at the period's start
        and ``exits_<cause>``. With ``reserving=``, also ``reserve`` and ``profit``.
    premium : Series or None
        The yearly equivalence premium of one policy in each row; None if the contract gave its own.
    """

    present_values: pd.DataFrame
    cashflows: pd.DataFrame
    premium: pd.Series[float] | None
    _periods: Periods
    _premium_years: pd.Series[float]

    def profitability(self, hurdle: float | Curve) -> pd.DataFrame | pd.Series[float]:
        """The value of the profits, their margin, and their rate of return.

        Use it to test a product's price. It needs a projection with ``reserving=``.

        Parameters
        ----------
        hurdle : float or Curve
            The yearly rate at which the insurer discounts its profits.

        Returns
        -------
        DataFrame or Series
            For each group, or as a Series without ``by``. ``npv`` discounts each profit from its
            period's end. ``margin`` is that over the value of the premiums, which are discounted
            from their mean date in each period. ``irr`` is NaN unless it is unique.

        Examples
        --------
        >>> contract = mdpandas.Contract(term=2, premium=100, initial_expense=190)
        >>> basis = mdpandas.Basis({"death": 0.0})
        >>> policies = pd.DataFrame({"age": [40]})
        >>> run = policies.lifetable.project(
        ...     contract, basis, age="age", i=0, step=1, reserving=(basis, 0.25)
        ... )
        >>> run.profitability(0.25).round(4).to_dict()
        {'npv': 8.0, 'margin': 0.0444, 'irr': nan}
        """
        return profitability(self.cashflows, self._premium_years, self._periods, hurdle)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Draw the cash flows by year: premiums above the axis, and all that is paid below it.

        Parameters
        ----------
        ax : Axes or list of Axes, optional
            Where to draw, one for each group. By default, a new figure. Needs matplotlib.
        **options
            ``title``, ``figsize`` and the other options of every picture.

        Returns
        -------
        Axes or array of Axes

        Examples
        --------
        >>> contract, basis = mdpandas.Contract(term=9, on_exit=500), mdpandas.Basis({"death": 0.1})
        >>> run = pd.DataFrame({"age": [40]}).lifetable.project(contract, basis, age="age", i=0.03)
        >>> run.plot().get_xlabel()
        'Years from the valuation date'
        """
        from mdpandas._plots.cashflows import draw_cashflows
        from mdpandas._plots.look import Look

        flows = self.cashflows[[*self.present_values, *self.cashflows.filter(["profit"])]]
        return draw_cashflows(flows, Look.read(ax, options))

    def __repr__(self) -> str:
        totals = self._totals.to_string(float_format="{:,.2f}".format)
        return f"{self._title}\n{totals}"

    def _repr_html_(self) -> str:
        return f"<p>{self._title}</p>{self._totals.to_html(float_format='{:,.2f}'.format)}"

    @property
    def _title(self) -> str:
        rows, periods = (
            len(self.present_values),
            self.cashflows.index.get_level_values(-1).nunique(),
        )
        policies = "policy" if rows == 1 else "policies"
        return f"Projection of {rows:,} {policies} over {periods:,} period{'s' * (periods != 1)}"

    @property
    def _totals(self) -> pd.DataFrame:
        values = self.present_values.sum()
        return pd.DataFrame(
            {"present value": values, "undiscounted": self.cashflows[values.index].sum()}
        )
