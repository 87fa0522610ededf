"""Accessor methods for populations: intervals, healthy years, decomposition and forecasts."""

from __future__ import annotations

from collections.abc import Hashable

import pandas as pd

from mdpandas._decrement.building.given_ax import Ax
from mdpandas._demography.decomposition import decompose
from mdpandas._demography.healthy import ByAge, healthy_expectancy
from mdpandas._demography.lee_carter import LeeCarter
from mdpandas._demography.life_expectancy import life_expectancy
from mdpandas._demography.panel import read_panel
from mdpandas._demography.years_lost import years_lost
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Numbers
from mdpandas._inputs.rates import Close
from mdpandas._inputs.skipping import Errors, tolerating

from .base import FrameHolder


class PopulationMethods(FrameHolder):
    """What demographers and public health analysts ask of deaths and of tables."""

    def life_expectancy(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: Close = None,
        exposure: Hashable = "exposure",
        ax: Ax = None,
        infant: Hashable = None,
        cap: bool = False,
        errors: Errors = "raise",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Life expectancy at each age, with its standard error and confidence interval.

        Use it to compare areas, from their deaths and populations. ``ex`` is that of
        `from_experience`'s table. Its variance is Chiang's, with Silcocks's term for the open row.
        Below about 5,000 person-years ``ex`` is too high on average.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of deaths, which are added up. By default, all that nothing else claims.
        age : label, optional
            The level or column that holds the ages, if its name does not say so.
        by : label or list, optional
            Columns that are keys, besides the index's levels.
        radix : float
            Lives at each table's first age. It does not change the result.
        close : bool, law or mapping, optional
            True makes the last row open; by default its label decides (``85+``). A law continues
            the table, and the interval takes that law as known.
        exposure : label
            The column of years lived: the mid-year populations of the years of the deaths, added.
        ax : label, float, str or mapping, optional
            The mean years into the row at death, or ``"udd"`` for its middle. By default, the
            study's own timing if it has any, and otherwise constant forces.
        infant : str, optional
            ``"male"``, ``"female"`` or ``"both"``, or the key that holds the sex: take ``ax`` for
            the first year of life from Andreev and Kingkade's formulas.
        cap : bool
            Where ``ax`` would take q above 1, take q as 1, as Chiang's method does.
        errors : {"raise", "skip", "report"}
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            ``ex``, ``se``, ``lower`` and ``upper``, indexed ``[*keys, age]``.

        Examples
        --------
        >>> study = pd.DataFrame({"exposure": [4000, 1000], "deaths": [80, 100]}, ["65-79", "80+"])
        >>> study.lifetable.life_expectancy(ax="udd").round(2)
                ex    se  lower  upper
        age
        65   20.43  0.86  18.75  22.12
        80   10.00  1.00   8.04  11.96
        """
        return tolerating(errors, life_expectancy)(
            self._frame, causes, level=level, age=age, by=by, radix=radix, close=close,
            exposure=exposure, ax=ax, infant=infant, cap=cap,
        )  # fmt: skip

    def healthy_expectancy(
        self, prevalence: ByAge, sample_size: ByAge | None = None
    ) -> pd.DataFrame:
        """The years in good and in ill health that remain at each age, by Sullivan's method.

        Use it when you have a life table and a survey of how many are ill or disabled at each age.
        The unhealthy years are Σ prevalence × L ÷ l, and the healthy ones are the rest of ``ex``.

        Parameters
        ----------
        prevalence : Series, label, array or float
            The share in ill health, from 0 to 1. A Series is indexed by age, and by any of the
            table's keys. Each value holds up to the next age, so its bands may be wider than the
            table's rows. Or give a column of the table, a value for each row, or one number.
        sample_size : Series, label, array or float, optional
            The number of people behind each prevalence, on the same ages. For a clustered or
            weighted survey, divide it by the design effect.

        Returns
        -------
        DataFrame
            ``healthy`` and ``unhealthy``, indexed ``[*keys, age]`` from the survey's first age.
            With ``sample_size``, also ``se``: the standard error of either, from the survey alone.

        Examples
        --------
        >>> table = pd.DataFrame({"mx": [0, 0.1]}, ["60-69", "70+"]).lifetable.from_central_rates()
        >>> ill = pd.Series({"60-69": 0.2, "70+": 0.5})
        >>> table.lifetable.healthy_expectancy(ill, sample_size=100).round(2)
             healthy  unhealthy    se
        age
        60      13.0        7.0  0.64
        70       5.0        5.0  0.50
        """
        return healthy_expectancy(self._frame, prevalence, sample_size)

    def decompose(self, other: pd.DataFrame, age: float | None = None) -> pd.DataFrame:
        """Split the gap between two expectations of life by age and cause, by Arriaga's method.

        Use it to say which ages and causes explain a difference between places, sexes or years.
        Causes share each row's part as they share the difference in its central rate.

        Parameters
        ----------
        other : DataFrame
            A table with the same ages and causes. Keys are matched by name, and either table may
            lack some, so that many areas can be compared with one nation.
        age : float, optional
            The age of the expectation, which must be the start of a row. By default the first.

        Returns
        -------
        DataFrame
            Years, indexed ``[*keys, age]``, with a column for each cause. Each key's parts add up
            to ``other``'s expectation less this table's.

        Examples
        --------
        >>> rates = pd.DataFrame({"cancer": [0.01, 0.05], "heart": [0.01, 0.05]}, ["60-69", "70+"])
        >>> before = rates.lifetable.from_central_rates()
        >>> after = rates.assign(heart=[0.01, 0.03]).lifetable.from_central_rates()
        >>> before.lifetable.decompose(after).round(3)
        cause  cancer  heart
        age
        60        0.0  0.000
        70        0.0  2.047
        """
        return decompose(self._frame, other, age)

    def years_lost(
        self, age: Numbers | None = None, before: Numbers | None = None, *, keys: Keys = None
    ) -> pd.Series[float] | pd.DataFrame:
        """The years of life that each cause takes, on average, from a life of this age.

        Use it to rank causes by the time that they cost. With ``before``, a death loses the years
        up to that age, so the causes' years and the temporary expectation add up to
        ``before - age``. Without it, a death loses the expectation of life at its own age, and the
        causes add up to e†, the life disparity.

        Parameters
        ----------
        age : float or array, optional
            It may be fractional. Without it, the answer is for every row of the table.
        before : float or array, optional
            The age up to which years are counted, such as 75.
        keys : DataFrame or mapping, optional
            Which table each age uses.

        Returns
        -------
        Series or DataFrame
            A Series by cause for one life. Otherwise a column for each cause, and a row for each
            key, each age given, or each row of the table.

        Examples
        --------
        >>> rates = pd.DataFrame({"cancer": [0.01], "heart": [0.04]}, ["60+"])
        >>> rates.lifetable.from_central_rates().lifetable.years_lost(60, before=75).round(2)
        cause
        cancer    0.89
        heart     3.56
        dtype: float64
        """
        return years_lost(self._frame, age, before, keys)

    def lee_carter(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        exposure: Hashable = "exposure",
        year: Hashable = "year",
    ) -> LeeCarter:
        """Fit Lee and Carter's model, log m(x, t) = a(x) + b(x) k(t), to deaths by year and age.

        Use it to forecast mortality, with its uncertainty. Deaths are taken as Poisson, and
        Σb = 1 and Σk = 0. Each key and each cause gets a fit of its own.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that count deaths. By default, those that no other argument names.
        age : label, optional
            The level or column that holds the ages, if its name does not say so.
        by : label or list, optional
            Columns that are keys, besides the index's levels.
        exposure : label
            The column of years lived, or of the population at mid-year.
        year : label
            The level or column of calendar years. It needs three or more, with none missing.

        Returns
        -------
        LeeCarter
            Its ``forecast()`` gives central rates. It also has ``a``, ``b``, ``k``, ``drift``,
            ``deviance`` and ``plot()``.

        Examples
        --------
        >>> cells = pd.MultiIndex.from_product([range(2020, 2023), [80, 81]], names=["year", "age"])
        >>> study = pd.DataFrame({"exposure": 1000, "death": [40, 80, 20, 40, 10, 20]}, cells)
        >>> study.lifetable.lee_carter().forecast(year=2023)
             death
        age
        80   0.005
        81   0.010
        """
        panel = read_panel(self._frame, causes, age=age, by=by, exposure=exposure, year=year)
        return LeeCarter(panel)
