"""Accessor methods that change a basis: tables from tables, and rates from rates."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import pandas as pd

from mdpandas._decrement.transforms.derived import joint, regrid, stress, without
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.policies import Numbers
from mdpandas._rates.improvement import improve
from mdpandas._rates.selection import with_ultimate

from .base import FrameHolder

Assumption: TypeAlias = Literal["udd", "cfm"] | None
Factor: TypeAlias = float | Callable[[Any], Any]


class BasisMethods(FrameHolder):
    """Table in, table out; or rates in, rates out."""

    def stress(
        self, factors: Factor | Mapping[Any, Factor], *, assumption: Assumption = None
    ) -> pd.DataFrame:
        """The table with some causes' forces multiplied, for sensitivities and rated lives.

        μ′ = kμ, so a lone cause gives p′ = pᵏ, and a probability q of leaving at an instant becomes
        1 − (1 − q)ᵏ. The result is a table in its own right. Commutation columns are dropped.

        Parameters
        ----------
        factors
            A mapping from cause to factor, or one factor for every cause. A factor is a number, or
            a vectorised function that is called with each row's first age.
        assumption
            ``"udd"`` or ``"cfm"`` replaces the timing of exits within rows, which is otherwise
            the table's own.

        Returns
        -------
        DataFrame
            The stressed table, with the same rows and any columns of your own.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> table.lifetable.stress({"death": 2})["qx"].round(4).tolist()
        [0.19, 0.36]
        """
        return stress(self._frame, factors, assumption)

    def without(self, cause: Labels, *, assumption: Assumption = None) -> pd.DataFrame:
        """The cause-deleted table: the other causes keep their forces, and so claim more lives.

        Use it to see what removing a cause of death would gain, or to get the single-decrement
        table out of a multiple-decrement one.

        Parameters
        ----------
        cause
            One cause, or a list of them.
        assumption
            ``"udd"`` or ``"cfm"`` replaces the timing of exits within rows, which is otherwise
            the table's own.

        Returns
        -------
        DataFrame
            The table of the other causes, with the same rows and any columns of your own.

        Examples
        --------
        >>> forces = pd.DataFrame({"death": [0.1, 0.1], "lapse": [0.3, 0.3]}, index=[60, 61])
        >>> table = forces.lifetable.from_forces().lifetable.without("lapse")
        >>> table["px"].round(6).tolist()  # exp(-0.1)
        [0.904837, 0.904837]
        """
        return without(self._frame, cause, assumption)

    def regrid(self, ages: Numbers, *, assumption: Assumption = None) -> pd.DataFrame:
        """The same lives and exits on other rows: monthly from yearly, or abridged from complete.

        Use it to report a table by other ages: questions take fractional ages on any rows.
        Each new row gets the exits, and their mean time, that the table has between its two ages.
        Only the table's own columns are kept.

        Parameters
        ----------
        ages
            The width of the rows, counted from each table's first age up to its end or its open
            row. Or the rows' first ages, in which case the last row runs to the table's end.
        assumption
            ``"udd"`` or ``"cfm"`` replaces the timing of exits within rows, which is otherwise
            the table's own.

        Returns
        -------
        DataFrame
            A table with the same keys and causes, on the new rows.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> table.lifetable.regrid(0.5)["lx"].round().to_dict()
        {60.0: 100000.0, 60.5: 95000.0, 61.0: 90000.0, 61.5: 81000.0}
        """
        return regrid(self._frame, ages, assumption)

    def joint(
        self, other: pd.DataFrame, offset: Numbers = 0, *, assumption: Assumption = None
    ) -> pd.DataFrame:
        """The table of the first exit of two independent lives, for joint-life values.

        ₜpₓᵧ = ₜpₓ ₜpᵧ. It runs by the first life's age, over the ages that both tables hold, with
        causes ``first_<cause>`` and ``second_<cause>``. For last-survivor values, see `couple`.

        Parameters
        ----------
        other
            The second life's table. Keys of the same name are matched; others are crossed.
        offset
            The years by which the second life is older. A list adds a key ``offset``, with a table
            for each. If both frames have a key ``birth_year`` or ``issue_age``, the second life's
            differs by ``offset`` too, and tables that have no such partner are left out.
        assumption
            ``"udd"`` or ``"cfm"`` replaces the timing of exits within rows, which is otherwise
            the table's own.

        Returns
        -------
        DataFrame
            A decrement table, indexed by the keys and the first life's age.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> table.lifetable.joint(table, 1)[["px", "qx_first_death", "qx_second_death"]].round(4)
               px  qx_first_death  qx_second_death
        age
        60   0.72            0.09             0.19
        """
        return joint(self._frame, other, offset, assumption)

    def with_ultimate(
        self,
        ultimate: pd.DataFrame | pd.Series[float],
        *,
        select: Literal["issue", "attained"] | None = None,
    ) -> pd.DataFrame:
        """Join these select rates to ultimate ones, giving rates by ``issue_age`` and ``age``.

        Use it when mortality depends on the years since underwriting, and pass the result to a
        ``from_*`` method. The select rates are by age and duration, with the durations as columns,
        or as a level or column, as pymort has them. Durations start at 1, unless one is 0. Each
        issue age runs from its first select rate to its last, and then follows the ultimate rates.

        Parameters
        ----------
        ultimate
            Rates by attained age.
        select
            Whether the select table's rows are ages at ``"issue"``, as in American tables, or
            ``"attained"`` ages, as in British ones. By default they are ages at issue, unless they
            are named ``attained_age`` or the oldest of them lacks the first duration.

        Returns
        -------
        DataFrame
            Rates indexed by any keys, ``issue_age`` and ``age``.

        Examples
        --------
        >>> select = pd.DataFrame({1: [0.001, 0.002], 2: [0.003, None]}, index=[40, 41])
        >>> select.lifetable.with_ultimate(pd.Series({42: 0.005, 43: 0.006})).loc[41]
                qx
        age
        41   0.002
        42   0.005
        43   0.006
        """
        return with_ultimate(self._frame, ultimate, select)

    def improve(
        self,
        scale: float | pd.Series[float] | pd.DataFrame,
        *,
        base_year: int,
        year: int | Sequence[int] | None = None,
        born: int | Sequence[int] | None = None,
        causes: Labels = None,
        age: Hashable = None,
        by: Labels = None,
    ) -> pd.DataFrame:
        """Project these rates with an improvement scale, before building a table from them.

        q(x, y) = q(x, base) × Π (1 − s(x, t)), over the years t from base + 1 to y. For a year
        before the base, the factors divide. A probability of 1 closes the table, and stays 1.

        Parameters
        ----------
        scale
            Yearly improvement: one number, rates by age, or rates by age and year (the years as
            columns or as a level). Labels such as ``"≤ 20"`` and ``"2030+"`` are understood, and
            the last year's rates go on for ever. It may have keys.
        base_year
            The year of these rates.
        year
            The calendar year, for period rates. A list adds a key ``year``.
        born
            The year of birth, for cohort rates: age x is met in ``born + x``. A list adds a key
            ``birth_year``. Ages that a cohort met before the scale begins are left out.
        causes
            The columns that improve, if there are several. The rest are carried along.
        age
            The level or column of ages, if it is not named ``age``.
        by
            Columns that tell tables apart, beside the index's other levels.

        Returns
        -------
        DataFrame
            The improved rates, indexed by the keys and the age.

        Examples
        --------
        >>> rates = pd.DataFrame({"qx": [0.010, 0.020]}, index=[65, 66])
        >>> rates.lifetable.improve(0.1, base_year=2025, born=[1960, 1961])
                            qx
        birth_year age
        1960       65   0.0100
                   66   0.0180
        1961       65   0.0090
                   66   0.0162
        """
        return improve(
            self._frame,
            scale,
            base_year=base_year,
            year=year,
            born=born,
            causes=causes,
            age=age,
            by=by,
        )
