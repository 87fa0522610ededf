"""Accessor methods that take a table apart into rates."""

from typing import Literal

import pandas as pd

from mdpandas._decrement.building import inverses

from .base import FrameHolder


class RateMethods(FrameHolder):
    """Table in, one column of rates for each cause out."""

    def to_dependent(self) -> pd.DataFrame:
        """The table's own probability of exit by each cause: the inverse of `from_dependent`."""
        return inverses.to_dependent(self._frame)

    def to_associated(
        self, assumption: Literal["udd", "cfm", "udd_single"] = "udd"
    ) -> pd.DataFrame:
        """Each cause's probability of exit if it acted alone: the inverse of `from_associated`.

        Exits at a row's start or end are recognised by their ``ax``. An open row gives the rates
        of its forces over the width of the row before, as ``close=True`` reads them.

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

        It is q / (p + q), over each row, or from the first age to each row's end if
        ``cumulative``. An open row is treated as in `to_associated`.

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
        """Each cause's exits for each year lived, dx / Lx: the inverse of `from_central_rates`."""
        return inverses.to_central_rates(self._frame)

    def to_forces(self, *, conditional: bool = False) -> pd.DataFrame:
        """Each cause's force at each row's first age, which `from_forces` undoes approximately.

        A cause that acts only at an instant gives its probability there, as ``timing=`` takes it.

        Parameters
        ----------
        conditional
            Give Daniel's conditional force instead, q̃ μ(total) + p̃ μ(cause), with the
            conditional probabilities running from the table's first age.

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
