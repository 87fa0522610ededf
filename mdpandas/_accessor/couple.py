"""The accessor method that makes a multi-state table of two lives."""

from __future__ import annotations

from typing import Literal

import pandas as pd

from mdpandas._inputs.policies import Numbers
from mdpandas._multistate.couple import couple

from .base import FrameHolder


class CoupleMethods(FrameHolder):
    """Two tables in, multi-state table out."""

    def couple(
        self,
        other: pd.DataFrame,
        offset: Numbers = 0,
        *,
        assumption: Literal["udd", "cfm"] | None = None,
    ) -> pd.DataFrame:
        """The multi-state table of two independent lives, for benefits that outlast one of them.

        Its states say who is left: ``both``, ``first``, ``second`` and ``neither``. From ``both``,
        the last-survivor annuity is the sum of the annuities in the three living states, and the
        reversionary annuity to the second life is the one in ``second``.

        Parameters
        ----------
        other
            The second life's table. Keys of the same name are matched, and others are crossed.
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
            A multi-state table, indexed by the keys, the first life's age and ``state``.

        Examples
        --------
        >>> life = pd.DataFrame({"qx": [0.5, 1.0]}, index=[90, 91]).lifetable.from_dependent()
        >>> life.lifetable.couple(life).lifetable.multistate.annuity(90, i=0)
        in      both  first  second
        state
        both    1.25   0.25    0.25
        first   0.00   1.50    0.00
        second  0.00   0.00    1.50
        """
        return couple(self._frame, other, offset, assumption)
