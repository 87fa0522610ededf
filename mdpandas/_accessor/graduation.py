"""The accessor method that smooths a study's rates."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from mdpandas._experience.graduation.fitting import Method
from mdpandas._experience.graduation.graduate import Smoothing, graduate
from mdpandas._experience.graduation.result import Graduation
from mdpandas._inputs.axes import Labels
from mdpandas._inputs.causes import Causes

from .base import FrameHolder


class GraduationMethods(FrameHolder):
    """Exposure in; smooth rates out."""

    def graduate(
        self,
        method: Method | Mapping[Any, Method] = "whittaker",
        *,
        causes: Causes = None,
        age: Hashable = None,
        by: Labels = None,
        exposure: Hashable = "exposure",
        smoothing: Smoothing | Mapping[Any, Smoothing] = None,
        order: int = 2,
        level: float = 0.95,
        step: float | None = None,
        across: Hashable = None,
    ) -> Graduation:
        """Smooth each cause's rates, for each key, and fill in ages that have no exposure.

        Use it when the crude rates are too rough or too sparse for a table, or to split bands of
        ages into single years. Exits are taken as Poisson. Whittaker–Henderson maximises
        log-likelihood − ½ λ Σ (Δᵏ log rate)².

        Parameters
        ----------
        method : str, law or mapping
            ``"whittaker"``; or a law to fit by maximum likelihood, as a class such as
            ``mdpandas.laws.Makeham`` or as one with values to start from; or a mapping by cause.
        causes : label, list or mapping, optional
            The columns that count exits. A result of `exposure` needs none named.
        age : label, optional
            The level or column that holds the ages, if its name does not say so.
        by : label or list, optional
            Columns that are keys, besides the index's levels.
        exposure : label
            The column of years lived.
        smoothing : float, pair or mapping, optional
            λ, or a mapping by cause. With ``across``, a pair: along the ages, and across them. By
            default the one with the highest marginal likelihood.
        order : {1, 2, 3, 4}
            The order k of the differences. As λ grows, 2 tends to Gompertz's law.
        level : float
            The confidence level of the crude rates in the result.
        step : float, optional
            The width of the result's rows: ``1`` splits bands into single years, by the penalised
            composite link model. An open last band of ages is split up to 110.
        across : label, optional
            A second axis to smooth along, such as ``"duration"`` or ``"year"``.

        Returns
        -------
        Graduation
            Its ``table()`` is the graduated table; ``rates``, ``laws`` and ``tests`` describe it.

        Examples
        --------
        >>> study = pd.DataFrame(
        ...     {"age": range(60, 64), "exposure": [1000, 1000, 0, 1000], "death": [10, 20, 0, 80]}
        ... )
        >>> study.lifetable.graduate().table()["qx"].round(4)
        age
        60    0.0100
        61    0.0198
        62    0.0392
        63    0.0769
        Name: qx, dtype: float64
        """
        return graduate(
            self._frame, method, causes=causes, age=age, by=by, exposure=exposure,
            smoothing=smoothing, order=order, level=level, step=step, across=across,
        )  # fmt: skip
