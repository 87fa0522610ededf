"""Accessor methods that give a table more columns, or other names for them."""

from __future__ import annotations

from typing import Literal

import pandas as pd

from mdpandas._decrement.commutation.columns import Rates, commutation
from mdpandas._decrement.commutation.salary import Salary
from mdpandas._decrement.spelling import spelled_out

from .base import FrameHolder


class CommutationMethods(FrameHolder):
    """Table in, table out."""

    def commutation(
        self,
        i: Rates | None = None,
        *,
        delta: Rates | None = None,
        continuous: bool = False,
        salary: Salary = None,
        final_years: int = 1,
        assumption: Literal["udd", "cfm"] | None = None,
        temporary: bool = False,
    ) -> pd.DataFrame:
        """Append commutation columns: ``Dx``, ``Nx``, ``Sx``, and ``Cx``, ``Mx``, ``Rx`` by cause.

        Use it to check or to feed a calculation that is written in these columns; `annuity` and
        `insurance` do not need them. Dx = vˣ lx. The sums are yearly on any grid, so Nx/Dx is
        always the annuity-due and Mx/Dx the insurance paid at the end of the year of exit.

        Parameters
        ----------
        i : float or list of float, optional
            The effective yearly rate of interest. A list adds a first key, ``i``.
        delta : float or list of float, optional
            The force of interest, in place of ``i``. A list adds a first key, ``delta``.
        continuous : bool, default False
            Also append ``Dbarx``, ``Nbarx``, ``Cbarx``, ``Mbarx`` and ``Rbarx``.
        salary : label, Series or function, optional
            The pay at each age: a column of the table, a Series by age or a function of age.
            Appends ``sDx`` and ``sNx``, weighted by salary, and ``zCx``, ``zMx`` and ``zRx`` by
            cause, weighted by final salary; and with ``continuous``, their ``bar`` forms.
        final_years : int, default 1
            Final salary is the mean over this many years before the exit. With 0 it is the
            salary of the year of exit.
        assumption : {"udd", "cfm"}, optional
            Overrides the table's own timing of exits within rows.
        temporary : bool, default False
            Do not warn that the sums stop at a table's end with lives still in it.

        Returns
        -------
        pandas.DataFrame
            The table with these columns, in the place of any that it had.

        Examples
        --------
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1.0]}).lifetable.from_dependent(radix=1000)
        >>> table.lifetable.commutation(i=0.25)[["Dx", "Nx", "Cx", "Mx"]]
                 Dx      Nx     Cx     Mx
        age
        0    1000.0  1896.0  160.0  620.8
        1     640.0   896.0  256.0  460.8
        2     256.0   256.0  204.8  204.8
        """
        return commutation(
            self._frame,
            i,
            delta=delta,
            continuous=continuous,
            salary=salary,
            final_years=final_years,
            assumption=assumption,
            temporary=temporary,
        )

    def spelled_out(self) -> pd.DataFrame:
        """Rename the columns in words, for SQL and other sinks that ignore letter case.

        Returns
        -------
        pandas.DataFrame
            The same table, which every method still takes. Your own columns keep their names.

        Examples
        --------
        >>> table = pd.DataFrame({"qx": [0.5, 1.0]}).lifetable.from_dependent()
        >>> table.lifetable.spelled_out().columns[:6].tolist()
        ['width', 'survivors', 'exits', 'exit_probability', 'survival_probability', 'person_years']
        """
        return spelled_out(self._frame)
