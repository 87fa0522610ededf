"""Accessor methods that take a table apart into rates."""

from __future__ import annotations

from typing import Literal

import pandas as pd

from mdpandas._decrement.building import inverses

from .base import FrameHolder


class RateMethods(FrameHolder):
    """Table in, one column of rates for each cause out."""

    def to_dependent(self) -> pd.DataFrame:
        """The table's own probability of exit by each cause: the inverse of `from_dependent`.

        Use it to take out the rates, change them, and build the table again.

        Returns
        -------
        pandas.DataFrame
            A column for each cause, on the table's index.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1], "lapse": [0.1]}).lifetable.from_associated()
        >>> table.lifetable.to_dependent().round(4)
             death  lapse
        age
        0    0.095  0.095
        """
        return inverses.to_dependent(self._frame)

    def to_associated(
        self, assumption: Literal["udd", "cfm", "udd_single"] = "udd"
    ) -> pd.DataFrame:
        """Each cause's probability of exit if it acted alone: the inverse of `from_associated`.

        Use it to compare one cause with a standard table, or to put it in another basis. Exits at
        a row's start or end are recognised by their ``ax``. An open row gives the rates of its
        forces over the width of the row before, as ``close=True`` reads them.

        Parameters
        ----------
        assumption : {"udd", "cfm", "udd_single"}, default "udd"
            Exits are uniform in this table, forces are constant, or exits are uniform in each
            single-decrement table. The first two give the same rates.

        Returns
        -------
        pandas.DataFrame
            A column for each cause, on the table's index.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1], "lapse": [0.26]}).lifetable.from_dependent()
        >>> table.lifetable.to_associated().round(4)
              death   lapse
        age
        0    0.1166  0.2755
        """
        return inverses.to_associated(self._frame, assumption)

    def to_conditional(self, cumulative: bool = False) -> pd.DataFrame:
        """Each cause's probability of exit given no other: the inverse of `from_conditional`.

        Use it for single-cause rates that need no assumption about the timing of exits. It is
        q / (p + q). An open row is treated as in `to_associated`.

        Parameters
        ----------
        cumulative : bool, default False
            Give the rates from the table's first age to each row's end, not over each row.

        Returns
        -------
        pandas.DataFrame
            A column for each cause, on the table's index.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1], "lapse": [0.5]}).lifetable.from_dependent()
        >>> table.lifetable.to_conditional().round(4)
             death   lapse
        age
        0      0.2  0.5556
        """
        return inverses.to_conditional(self._frame, cumulative)

    def to_central_rates(self) -> pd.DataFrame:
        """Each cause's exits for each year lived, dx / Lx: the inverse of `from_central_rates`.

        Use it to compare the table with observed rates, which are exits ÷ exposure.

        Returns
        -------
        pandas.DataFrame
            A column for each cause, on the table's index.

        Examples
        --------
        >>> pd.DataFrame({"qx": [0.4]}).lifetable.from_dependent().lifetable.to_central_rates()
             death
        age
        0      0.5
        """
        return inverses.to_central_rates(self._frame)

    def to_forces(self, *, conditional: bool = False) -> pd.DataFrame:
        """Each cause's force at each row's first age, which `from_forces` undoes approximately.

        Use it to see or to plot the forces. A cause that acts only at an instant has no force, and
        gives its probability there: to build from the result, name it in ``timing=``. If the forces
        are steps, as in a table built from bands, build from `to_central_rates` instead.

        Parameters
        ----------
        conditional : bool, default False
            Give Daniel's conditional force instead, q̃ μ(total) + p̃ μ(cause), with the
            conditional probabilities running from the table's first age.

        Returns
        -------
        pandas.DataFrame
            A column for each cause, on the table's index.

        Examples
        --------
        Under uniform deaths the force at the start of a year is its q:

        >>> pd.DataFrame({"qx": [0.1, 0.2]}).lifetable.from_dependent().lifetable.to_forces()
             death
        age
        0      0.1
        1      0.2
        """
        return inverses.to_forces(self._frame, conditional)
