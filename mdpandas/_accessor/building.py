"""Accessor methods that build tables."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import pandas as pd

from mdpandas._decrement.building.central import from_central_rates
from mdpandas._decrement.building.convergence import convergence
from mdpandas._decrement.building.counts import from_counts
from mdpandas._decrement.building.experience import from_experience
from mdpandas._decrement.building.forces import from_forces
from mdpandas._decrement.building.given_ax import Ax
from mdpandas._decrement.building.probabilities import (
    from_associated,
    from_conditional,
    from_dependent,
)
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._inputs.rates import Close
from mdpandas._inputs.skipping import Errors, tolerating

from .base import FrameHolder

Timing: TypeAlias = Mapping[Any, str] | None
Per: TypeAlias = Literal["row", "year"] | None
Scheme: TypeAlias = Literal["A", "B", "C"]
Interpolation: TypeAlias = Literal["pchip", "spline", "linear", "log", "constant"]
Rules: TypeAlias = Interpolation | Mapping[Any, str] | None


class BuildingMethods(FrameHolder):
    """Rates in, table out."""

    def from_forces(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: Close = None,
        h: float | None = None,
        scheme: Scheme = "A",
        accelerate: int = 0,
        stepwise: bool = False,
        tol: float = 1e-10,
        interpolation: Rules = None,
        timing: Timing = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build tables from forces of decrement at exact ages, or from functions of age.

        Use it for forces (hazards, intensities) and for laws of mortality. It solves dl/dx = −l Σμ,
        with exits by each cause at the rate l μ.

        Parameters
        ----------
        causes : label, list, mapping or Series, optional
            The columns of forces; by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age. Or a
            graduation's ``laws``, which give a table for each of its keys.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, default 100,000
            Lives at each table's first age.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        h : float, optional
            The step of Waters and Wilkie's recursion. Without it, the table is solved to ``tol``.
        scheme : {"A", "B", "C"}, default "A"
            Which of their three approximations to use with ``h``.
        accelerate : {0, 1, 2}, default 0
            1 or 2 extrapolates from steps 2h or 4h down to h (their equations 15 and 16).
        stepwise : bool, default False
            Extrapolate after each coarsest step, rather than on the whole table.
        tol : float, default 1e-10
            The absolute error allowed in probabilities, without ``h``.
        interpolation : str or mapping, optional
            How tabulated forces run between ages: ``"pchip"``, ``"spline"``, ``"linear"``,
            ``"log"`` or ``"constant"``, or a mapping from causes to those. By default
            ``"constant"`` if the ages are bands, and otherwise ``"pchip"``, with a warning if a
            force jumps.
        timing : mapping, optional
            Causes whose column is the probability of leaving at the row's ``"start"`` or ``"end"``.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        >>> forces = pd.DataFrame({"death": [0.010, 0.012], "lapse": [0.10, 0.08]}, index=[60, 61])
        >>> forces.lifetable.from_forces(h=1 / 8)[["lx", "qx_death", "qx_lapse"]].round(5)
                       lx  qx_death  qx_lapse
        age
        60   100000.00000   0.01043   0.08564
        61    90392.53907   0.01146   0.07643
        """
        return tolerating(errors, from_forces)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            h=h,
            scheme=scheme,
            accelerate=accelerate,
            stepwise=stepwise,
            tol=tol,
            interpolation=interpolation,
            timing=timing,
        )

    def convergence(
        self,
        causes: Causes = None,
        *,
        h: Sequence[float] = (1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32),
        **options: Any,
    ) -> pd.DataFrame:
        """Show how `from_forces` settles as its step shrinks, to choose or to justify ``h``.

        Parameters
        ----------
        causes : label, list, mapping or Series, optional
            The forces, as `from_forces` takes them.
        h : list of float, default (1/2, 1/4, 1/8, 1/16, 1/32)
            The steps to compare: at least two.
        **options
            Any other arguments of `from_forces`.

        Returns
        -------
        pandas.DataFrame
            By key and ``h``, for each step but the longest: the largest ``change`` from the step
            before, in the probability of being in the table or of having left by a cause; the
            ``age`` at which it occurs; and the estimated ``error`` that is left.

        Examples
        --------
        >>> law = mdpandas.laws.GompertzMakeham(a=(0.0005, -0.0001), b=(-7.6, 0.09), origin=20)
        >>> ages = pd.DataFrame(index=range(20, 110))
        >>> ages.lifetable.convergence({"death": law}, h=[1 / 2, 1 / 4, 1 / 8]).round(7)
                 change   age     error
        h
        0.250  0.000027  85.0  0.000009
        0.125  0.000007  85.0  0.000002
        """
        return convergence(self.from_forces, causes, h, **options)

    def from_associated(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: Close = None,
        assumption: Literal["udd", "cfm", "udd_single"] = "udd",
        timing: Timing = None,
        per: Per = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build tables from single-decrement rates q′, each as if its cause acted alone.

        Use it for a basis put together from separate tables, such as one for mortality and one for
        lapses. Such rates are also called independent or absolute. Survival is p = Π(1 − q′).

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of rates; by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, default 100,000
            Lives at each table's first age.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        assumption : {"udd", "cfm", "udd_single"}, default "udd"
            ``"udd"``: exits are uniform in the multiple-decrement table. ``"cfm"``: forces are
            constant. Both give each cause the share ln(1 − q′) / ln p of the exits.
            ``"udd_single"``: exits are uniform in each single-decrement table.
        timing : mapping, optional
            Causes that act only at the row's ``"start"`` or ``"end"``.
        per : {"row", "year"}, optional
            Whether a rate covers its whole row, as by default, or each year of it.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1], "withdrawal": [0.2]}, index=[40])
        >>> table = rates.lifetable.from_associated(timing={"withdrawal": "end"})
        >>> table[["px", "qx_death", "qx_withdrawal"]]
               px  qx_death  qx_withdrawal
        age
        40   0.72       0.1           0.18
        """
        return tolerating(errors, from_associated)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            assumption=assumption,
            timing=timing,
            per=per,
        )

    def from_conditional(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: Close = None,
        cumulative: bool = False,
        per: Per = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build tables from Daniel's conditional rates: of each exit, given no other.

        Use it for rates measured among the lives that no other cause removed. With odds ω = q̃ / (1
        − q̃), survival is p = 1 / (1 + Σω) and a cause's rate is ω p.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of rates; by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, default 100,000
            Lives at each table's first age.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        cumulative : bool, default False
            Whether a rate runs from the table's first age to its row's end.
        per : {"row", "year"}, optional
            Whether a rate covers its whole row, as by default, or each year of it.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        Daniel's example 7:

        >>> rates = pd.DataFrame({"a": [0.01], "b": [0.02], "c": [0.03]})
        >>> rates.lifetable.from_conditional()[["px", "qx_a", "qx_b", "qx_c"]].round(4)
                 px    qx_a    qx_b    qx_c
        age
        0    0.9421  0.0095  0.0192  0.0291
        """
        return tolerating(errors, from_conditional)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            cumulative=cumulative,
            per=per,
        )

    def from_dependent(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: Close = None,
        assumption: Literal["udd", "cfm"] = "udd",
        ax: Ax = None,
        infant: Hashable = None,
        per: Per = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build tables from their own probabilities of exit. One column gives a life table.

        Use it for a published qx, or for probabilities by cause that add up to the probability of
        leaving. For rates that each assume no other cause, use `from_associated`.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of probabilities; by default all that no other argument claims. Or a mapping
            from each cause's name to a column, a number or a vectorised function of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, default 100,000
            Lives at each table's first age.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        assumption : {"udd", "cfm"}, default "udd"
            When lives leave within a row: uniformly, or at constant forces.
        ax : label, float or mapping, optional
            The mean years into the row at exit, in place of ``assumption``: a column, a number, or
            a mapping from causes to those.
        infant : str, optional
            Take ``ax`` for the first year of life from Andreev and Kingkade's formulas for
            ``"male"``, ``"female"`` or ``"both"``; or name the key that holds the sex.
        per : {"row", "year"}, optional
            Whether a rate covers its whole row, as by default, or each year of it.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        >>> pd.DataFrame({"qx": [0.2, 0.5, 1.0]}).lifetable.from_dependent(radix=1000).iloc[:, :8]
               n      lx     dx   qx   px     Lx      Tx   ex
        age
        0    1.0  1000.0  200.0  0.2  0.8  900.0  1700.0  1.7
        1    1.0   800.0  400.0  0.5  0.5  600.0   800.0  1.0
        2    1.0   400.0  400.0  1.0  0.0  200.0   200.0  0.5
        """
        return tolerating(errors, from_dependent)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            assumption=assumption,
            ax=ax,
            infant=infant,
            per=per,
        )

    def from_counts(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float | None = None,
        close: Close = None,
        lx: Hashable = "lx",
        assumption: Literal["udd", "cfm"] = "udd",
        ax: Ax = None,
        infant: Hashable = None,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build tables from survivors and exits by cause, or from survivors alone.

        Use it for a printed life table or service table. The survivors are kept exactly, and the
        exits say how their fall is shared; the two must agree but for a printed table's rounding.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of exits; by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, optional
            Lives at each table's first age; by default the data's own.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        lx : label, default "lx"
            The column of survivors.
        assumption : {"udd", "cfm"}, default "udd"
            When lives leave within a row: uniformly, or at constant forces.
        ax : label, float or mapping, optional
            The mean years into the row at exit, in place of ``assumption``: a column, a number, or
            a mapping from causes to those.
        infant : str, optional
            Take ``ax`` for the first year of life from Andreev and Kingkade's formulas for
            ``"male"``, ``"female"`` or ``"both"``; or name the key that holds the sex.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        >>> counts = pd.DataFrame({"lx": [1000, 930], "death": [20, 28], "lapse": [50, 56]})
        >>> counts.lifetable.from_counts()[["lx", "qx_death", "qx_lapse"]].round(4)
                 lx  qx_death  qx_lapse
        age
        0    1000.0    0.0200    0.0500
        1     930.0    0.0301    0.0602
        """
        return tolerating(errors, from_counts)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            lx=lx,
            assumption=assumption,
            ax=ax,
            infant=infant,
        )

    def from_central_rates(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: Close = None,
        ax: Ax = None,
        infant: Hashable = None,
        cap: bool = False,
        errors: Errors = "raise",
    ) -> pd.DataFrame:
        """Build tables from central rates m: exits for each year lived.

        Use it for a population's death rates, by single ages or bands. Forces are constant within a
        row unless ``ax`` is given; then q = n m / (1 + (n − ax) m). An open row lasts 1/m years.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of rates; by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, default 100,000
            Lives at each table's first age.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        ax : label, float, str or mapping, optional
            The mean years into the row at exit: a column, a number, ``"udd"`` for the middle of
            each row, or a mapping from causes to those. By default, or with ``"cfm"``, forces are
            constant.
        infant : str, optional
            Take ``ax`` for the first year of life from Andreev and Kingkade's formulas for
            ``"male"``, ``"female"`` or ``"both"``; or name the key that holds the sex.
        cap : bool, default False
            Where ``ax`` would take q above 1, keep that ``ax`` and take q as 1, as Chiang's method
            does.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        >>> rates = pd.DataFrame({"mx": [0.02, 0.001, 0.015]}, index=["<1", "1-4", "5+"])
        >>> rates.lifetable.from_central_rates(infant="female")[["n", "ax_death", "ex"]].round(3)
               n  ax_death      ex
        age
        0    1.0     0.124  69.992
        1    4.0     1.999  70.393
        5    inf    66.667  66.667
        """
        return tolerating(errors, from_central_rates)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            ax=ax,
            infant=infant,
            cap=cap,
        )

    def from_experience(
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
    ) -> pd.DataFrame:
        """Build tables from central exposure and counts of exits.

        Use it for a study that `exposure` made, or for deaths and mid-year populations. The central
        rates are exits ÷ exposure, and go on as in `from_central_rates`.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns of exits; by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age.
        age : label, optional
            The level or column of ages. By default the one named ``age``, ``x``, ``duration`` or
            ``policy_year``, or else the only index level.
        by : label or list, optional
            Columns that tell tables apart. Index levels besides the age always do.
        radix : float, default 100,000
            Lives at each table's first age.
        close : bool, law or mapping, optional
            True makes the last row open, so that everyone leaves in it; by default its label
            decides (``85+``). A kind of law, such as ``laws.Kannisto``, is fitted to the last ages
            and continues the table until nobody is left. A law with values does so as it is.
        exposure : label, default "exposure"
            The column of years lived.
        ax : label, float, str or mapping, optional
            The mean years into the row at exit. By default it is the observed timing in
            ``years_<cause>``, if present; else, or with ``"cfm"``, forces are constant. ``"udd"``
            is the middle of each row. A column, number or mapping works as in `from_central_rates`.
        infant : str, optional
            Take ``ax`` for the first year of life from Andreev and Kingkade's formulas for
            ``"male"``, ``"female"`` or ``"both"``; or name the key that holds the sex.
        cap : bool, default False
            Where ``ax`` would take q above 1, keep that ``ax`` and take q as 1, as Chiang's method
            does.
        errors : {"raise", "skip", "report"}, default "raise"
            If some keys' tables cannot be built, ``"skip"`` leaves them out with one warning, and
            ``"report"`` returns just those keys, with a ``fault`` column.

        Returns
        -------
        pandas.DataFrame
            A table for each key, indexed by the keys and the age.

        Examples
        --------
        Of 1,000 members, 500 retire on their birthday and the rest stay the year:

        >>> study = pd.DataFrame({"exposure": [500], "retire": [500], "years_retire": [0]}, [60])
        >>> study.lifetable.from_experience()[["qx_retire", "ax_retire"]]
             qx_retire  ax_retire
        age
        60         0.5        0.0
        """
        return tolerating(errors, from_experience)(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            exposure=exposure,
            ax=ax,
            infant=infant,
            cap=cap,
        )
