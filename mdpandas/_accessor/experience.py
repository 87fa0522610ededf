"""Accessor methods for what a study needs once it has its exposure."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from mdpandas._experience.estimates.crude import crude_rates
from mdpandas._experience.estimates.expected import actual_to_expected
from mdpandas._experience.study import read_study
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes
from mdpandas._rates.basis import Basis

from .census import CensusMethods


class ExperienceMethods(CensusMethods):
    """Exposure in; rates and comparisons out."""

    def crude_rates(
        self,
        causes: Causes = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        exposure: Hashable = "exposure",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The central rate of each cause at each age, with its standard error and interval.

        Use it to see what a study can support. The rate is exits ÷ exposure and its standard error
        √exits ÷ exposure. The limits are exact Poisson ones; for a study by amounts, Fay and
        Feuer's gamma limits. All are NaN at an age with no exposure.

        For a timed cause, ``exposure`` is the lives who reached the boundary. Its rate is then a
        probability, with a binomial standard error and limits.

        Parameters
        ----------
        causes
            The columns of exits, or a mapping from causes' names to them. By default all of them.
        age
            The level or column that the rows run along. A result of `exposure` needs none.
        by
            Columns that are keys, besides the levels of the index.
        exposure
            The column of years lived.
        level
            The confidence level.

        Returns
        -------
        DataFrame
            ``exposure``, ``exits``, ``rate``, ``se``, ``lower`` and ``upper``, indexed
            ``[*keys, cause, age]``.

        Examples
        --------
        >>> study = pd.DataFrame({"age": [60, 61], "exposure": [1000, 500], "death": [10, 0]})
        >>> study.lifetable.crude_rates().round(4)
                   exposure  exits  rate      se   lower   upper
        cause age
        death 60     1000.0   10.0  0.01  0.0032  0.0048  0.0184
              61      500.0    0.0  0.00  0.0000  0.0000  0.0074
        """
        return crude_rates(
            read_study(self._frame, causes, age=age, by=by, exposure=exposure), level
        )

    def actual_to_expected(
        self,
        table: pd.DataFrame | Basis,
        causes: Labels | Mapping[Any, Any] = None,
        *,
        age: Hashable = None,
        by: Labels = None,
        exposure: Hashable = "exposure",
        level: float = 0.95,
        probability: float = 0.9,
        tolerance: float = 0.05,
    ) -> pd.DataFrame:
        """Compare a study's exits with those that a table or a basis expects.

        Use it to monitor a basis, or to scale a standard table to a portfolio. Expected exits are
        Σ exposure × the table's central rate over the same ages; for a timed cause, Σ lives at risk
        × its probability. The limited-fluctuation credibility is Z = min(1, √(exits ÷ 1,082)) by
        default, and the credible ratio is 1 + Z (ratio − 1).

        Parameters
        ----------
        table
            A decrement table on any grid, or a `Basis`. Its keys, and the columns and clocks that a
            basis reads, are matched to the study's levels by name.
        causes
            The causes to compare: by default those that both have. Or a mapping from a column of
            the study to a cause of the table, or to a list of them.
        age
            The level or column that the rows run along. A result of `exposure` needs none.
        by
            The levels or columns to report by, which may include the age. By default the study's
            keys; ``[]`` gives the total.
        exposure
            The column of years lived.
        level
            The confidence level of ``lower`` and ``upper``.
        probability
            Experience is fully credible when it is within ``tolerance`` of its mean with this
            probability.
        tolerance
            How near its mean fully credible experience must be, as a share of it.

        Returns
        -------
        DataFrame
            ``exposure``, ``actual``, ``expected``, their ``ratio`` with its ``se``, ``lower`` and
            ``upper``, ``credibility`` and ``credible_ratio``, indexed ``[*by, cause]``.

        Examples
        --------
        >>> study = pd.DataFrame({"age": [60, 61], "exposure": [9000, 8000], "death": [120, 180]})
        >>> table = pd.DataFrame({"mx": [0.01, 0.02]}, [60, 61]).lifetable.from_central_rates()
        >>> study.lifetable.actual_to_expected(table).round(3)
               exposure  actual  expected  ratio     se  lower  upper  credibility  credible_ratio
        cause
        death   17000.0   300.0     250.0    1.2  0.069  1.068  1.344        0.527           1.105
        """
        return actual_to_expected(
            self._frame, table, causes, age=age, by=by, exposure=exposure, level=level,
            probability=probability, tolerance=tolerance,
        )  # fmt: skip
