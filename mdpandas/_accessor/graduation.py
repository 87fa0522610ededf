"""The accessor method that smooths a study's rates."""

from collections.abc import Hashable, Mapping
from typing import Any

from mdpandas._experience.graduation.fitting import Method
from mdpandas._experience.graduation.graduate import Graduation, graduate
from mdpandas._experience.study import read_study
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
        smoothing: float | Mapping[Any, float] | None = None,
        order: int = 2,
        level: float = 0.95,
    ) -> Graduation:
        """Smooth each cause's rates, for each key, and fill in ages that have no exposure.

        Use it when the crude rates are too rough or too sparse for a table. Exits are taken as
        Poisson. Whittaker–Henderson maximises log-likelihood − ½ λ Σ (Δᵏ log rate)².

        Parameters
        ----------
        method
            ``"whittaker"``; or a law to fit by maximum likelihood, as a class such as
            ``mdpandas.laws.Makeham`` or as one with values to start from; or a mapping by cause.
        causes, age, by, exposure
            As for ``from_experience``. A result of `exposure` needs none of them.
        smoothing
            λ, or a mapping by cause. By default the one with the highest marginal likelihood.
        order
            The order k of the differences. As λ grows, 2 tends to Gompertz's law.
        level
            The confidence level of the crude rates in the result.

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
        study = read_study(self._frame, causes, age=age, by=by, exposure=exposure)
        return graduate(study, method, smoothing=smoothing, order=order, level=level)
