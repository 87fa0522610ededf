"""Accessor methods that build tables."""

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

from .base import FrameHolder

Timing: TypeAlias = Mapping[Any, str] | None
Per: TypeAlias = Literal["row", "year"] | None
Scheme: TypeAlias = Literal["A", "B", "C"]
Interpolation: TypeAlias = Literal["pchip", "spline", "linear", "log", "constant"]


class BuildingMethods(FrameHolder):
    """Rates in, table out."""

    def from_forces(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: bool | None = None,
        h: float | None = None,
        scheme: Scheme = "A",
        accelerate: int = 0,
        stepwise: bool = False,
        tol: float = 1e-10,
        interpolation: Interpolation = "pchip",
        timing: Timing = None,
    ) -> pd.DataFrame:
        """Build tables from forces of decrement at exact ages, or from functions of age.

        Solves dl/dx = −l Σμ, with exits by each cause at the rate l μ. The first five arguments
        are the same for every ``from_*`` method.

        Parameters
        ----------
        causes
            The columns to use: by default all that no other argument claims. Or a mapping from
            each cause's name to a column, a number or a vectorised function of age.
        age
            The level or column of ages. By default the one named ``age``, ``x``, ``duration``
            or ``policy_year``, or else the only index level.
        by
            Columns that tell tables apart. Index levels besides the age always do.
        radix
            Lives at each table's first age.
        close
            Whether the last row is open, so that everyone leaves in it. By default it is open if
            its label says so, as ``85+`` does.
        h
            The step of Waters and Wilkie's recursion. Without it, the table is solved to ``tol``.
        scheme
            Which of their three approximations to use with ``h``.
        accelerate
            1 or 2 extrapolates from steps 2h or 4h down to h (their equations 15 and 16).
        stepwise
            Extrapolate after each coarsest step, rather than on the whole table.
        tol
            The absolute error allowed in probabilities, without ``h``.
        interpolation
            How tabulated forces run between ages. Past the last age they stay level.
        timing
            Causes whose column is instead the probability of leaving at the row's ``"start"`` or
            ``"end"``.

        Examples
        --------
        >>> forces = pd.DataFrame({"death": [0.010, 0.012], "lapse": [0.10, 0.08]}, index=[60, 61])
        >>> forces.lifetable.from_forces(h=1 / 8)[["lx", "qx_death", "qx_lapse"]].round(5)
                       lx  qx_death  qx_lapse
        age
        60   100000.00000   0.01043   0.08564
        61    90392.53907   0.01146   0.07643
        """
        return from_forces(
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

        ``causes`` and ``options`` are those of `from_forces`.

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
        return convergence(self._frame, causes, h, **options)

    def from_associated(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: bool | None = None,
        assumption: Literal["udd", "cfm", "udd_single"] = "udd",
        timing: Timing = None,
        per: Per = None,
    ) -> pd.DataFrame:
        """Build tables from single-decrement rates q′, each as if its cause acted alone.

        Survival is p = Π(1 − q′). The first five arguments are those of `from_forces`.

        Parameters
        ----------
        assumption
            ``"udd"``: exits are uniform in the multiple-decrement table. ``"cfm"``: forces are
            constant. Both give each cause the share ln(1 − q′) / ln p of the exits.
            ``"udd_single"``: exits are uniform in each single-decrement table.
        timing
            Causes that act only at the row's ``"start"`` or ``"end"``.
        per
            Whether a rate covers its whole ``"row"`` (the default), or each ``"year"`` of it.

        Examples
        --------
        >>> rates = pd.DataFrame({"death": [0.1], "withdrawal": [0.2]}, index=[40])
        >>> table = rates.lifetable.from_associated(timing={"withdrawal": "end"})
        >>> table[["px", "qx_death", "qx_withdrawal"]]
               px  qx_death  qx_withdrawal
        age
        40   0.72       0.1           0.18
        """
        return from_associated(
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
        close: bool | None = None,
        cumulative: bool = False,
        per: Per = None,
    ) -> pd.DataFrame:
        """Build tables from Daniel's conditional rates: of each exit, given no other.

        With odds ω = q̃ / (1 − q̃), survival is p = 1 / (1 + Σω) and a cause's rate is ω p. The
        first five arguments are those of `from_forces`.

        Parameters
        ----------
        cumulative
            Whether a rate runs from the table's first age to its row's end.
        per
            As for `from_associated`.

        Examples
        --------
        Daniel's example 7:

        >>> rates = pd.DataFrame({"a": [0.01], "b": [0.02], "c": [0.03]})
        >>> rates.lifetable.from_conditional()[["px", "qx_a", "qx_b", "qx_c"]].round(4)
                 px    qx_a    qx_b    qx_c
        age
        0    0.9421  0.0095  0.0192  0.0291
        """
        return from_conditional(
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
        close: bool | None = None,
        assumption: Literal["udd", "cfm"] = "udd",
        ax: Ax = None,
        infant: Hashable = None,
        per: Per = None,
    ) -> pd.DataFrame:
        """Build tables from their own probabilities of exit. One column gives a life table.

        The first five arguments are those of `from_forces`.

        Parameters
        ----------
        assumption
            When lives leave within a row: uniformly (``"udd"``) or at constant forces (``"cfm"``).
        ax
            The mean years into the row at exit, in place of ``assumption``: a column, a number,
            or a mapping from causes to those.
        infant
            Take ``ax`` for the first year of life from Andreev and Kingkade's formulas for
            ``"male"``, ``"female"`` or ``"both"``; or name the key that holds the sex.
        per
            As for `from_associated`.

        Examples
        --------
        >>> pd.DataFrame({"qx": [0.2, 0.5, 1.0]}).lifetable.from_dependent(radix=1000).iloc[:, :8]
               n      lx     dx   qx   px     Lx      Tx   ex
        age
        0    1.0  1000.0  200.0  0.2  0.8  900.0  1700.0  1.7
        1    1.0   800.0  400.0  0.5  0.5  600.0   800.0  1.0
        2    1.0   400.0  400.0  1.0  0.0  200.0   200.0  0.5
        """
        return from_dependent(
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
        close: bool | None = None,
        lx: Hashable = "lx",
        assumption: Literal["udd", "cfm"] = "udd",
        ax: Ax = None,
        infant: Hashable = None,
    ) -> pd.DataFrame:
        """Build tables from survivors and exits by cause, or from survivors alone.

        The survivors are kept exactly, and the exits say how their fall is shared; the two must
        agree but for a printed table's rounding. The radix is the data's own unless one is given.
        The other arguments are those of `from_dependent`.

        Parameters
        ----------
        lx
            The column of survivors.

        Examples
        --------
        >>> counts = pd.DataFrame({"lx": [1000, 930], "death": [20, 28], "lapse": [50, 56]})
        >>> counts.lifetable.from_counts()[["lx", "qx_death", "qx_lapse"]].round(4)
                 lx  qx_death  qx_lapse
        age
        0    1000.0    0.0200    0.0500
        1     930.0    0.0301    0.0602
        """
        return from_counts(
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
        close: bool | None = None,
        ax: Ax = None,
        infant: Hashable = None,
    ) -> pd.DataFrame:
        """Build tables from central rates m: exits for each year lived.

        Forces are constant within a row unless ``ax`` is given; then q = n m / (1 + (n − ax) m).
        An open row lasts 1/m years. The arguments are those of `from_dependent`.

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
        return from_central_rates(
            self._frame, causes, age=age, by=by, radix=radix, close=close, ax=ax, infant=infant
        )

    def from_experience(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        radix: float = 100_000,
        close: bool | None = None,
        exposure: Hashable = "exposure",
        ax: Ax = None,
        infant: Hashable = None,
    ) -> pd.DataFrame:
        """Build tables from central exposure and counts of exits, as `exposure` returns them.

        The other arguments are those of `from_central_rates`.

        Parameters
        ----------
        exposure
            The column of years lived.
        ax
            By default the observed timing in ``years_<cause>``, if present; else, or with
            ``"cfm"``, constant forces. A column, number or mapping works as elsewhere.

        Examples
        --------
        Of 1,000 members, 500 retire on their birthday and the rest stay the year:

        >>> study = pd.DataFrame({"exposure": [500], "retire": [500], "years_retire": [0]}, [60])
        >>> study.lifetable.from_experience()[["qx_retire", "ax_retire"]]
             qx_retire  ax_retire
        age
        60         0.5        0.0
        """
        return from_experience(
            self._frame,
            causes,
            age=age,
            by=by,
            radix=radix,
            close=close,
            exposure=exposure,
            ax=ax,
            infant=infant,
        )
