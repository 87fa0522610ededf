"""The ``lifetable`` accessor of a Dask frame: each method is a docstring and a call."""

from typing import Any

import dask.dataframe as dd
import pandas as pd

from mdpandas._experience.exposure.plan import Plan
from mdpandas._inputs.causes import Causes

from .policies import Portfolio
from .study import exposure
from .tables import build, commutation, from_experience


class DaskMultiStateAccessor:
    """Multi-state tables from a Dask frame, built key by key."""

    def __init__(self, frame: dd.DataFrame) -> None:
        self._frame = frame

    def from_forces(self, transitions: Any = None, **options: Any) -> dd.DataFrame:
        """As for pandas, and lazy."""
        return build(self._frame, "multistate.from_forces", transitions, options)

    def from_rates(self, transitions: Any = None, **options: Any) -> dd.DataFrame:
        """As for pandas, and lazy."""
        return build(self._frame, "multistate.from_rates", transitions, options)

    def from_probabilities(self, transitions: Any = None, **options: Any) -> dd.DataFrame:
        """As for pandas, and lazy."""
        return build(self._frame, "multistate.from_probabilities", transitions, options)


class DaskAccessor:
    """The methods of ``df.lifetable`` whose input can outgrow one machine.

    They take the same arguments and return lazy Dask frames. For any other method, ``compute()``
    the frame first.
    """

    def __init__(self, frame: dd.DataFrame) -> None:
        self._frame = frame

    @property
    def multistate(self) -> DaskMultiStateAccessor:
        """The ``from_*`` methods for multi-state tables."""
        return DaskMultiStateAccessor(self._frame)

    def exposure(self, **options: Any) -> dd.DataFrame:
        """Sum a census partition by partition, into a frame of one partition.

        Without ``causes=`` or known categories, the column of causes is scanned at once.
        """
        return exposure(self._frame, Plan(**options))

    def from_forces(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return build(self._frame, "from_forces", causes, options)

    def from_associated(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return build(self._frame, "from_associated", causes, options)

    def from_conditional(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return build(self._frame, "from_conditional", causes, options)

    def from_dependent(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return build(self._frame, "from_dependent", causes, options)

    def from_counts(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return build(self._frame, "from_counts", causes, options)

    def from_central_rates(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return build(self._frame, "from_central_rates", causes, options)

    def from_experience(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return from_experience(self._frame, causes, options)

    def commutation(self, i: Any = None, **options: Any) -> dd.DataFrame:
        """As for pandas, key by key."""
        return commutation(self._frame, i, options)

    def against(self, table: pd.DataFrame) -> Portfolio:
        """Value the policies in this frame against a pandas table, partition by partition.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1.0]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_pandas(pd.DataFrame({"age": [60, 61]}), npartitions=2)
        >>> policies.lifetable.against(table).annuity(policies["age"], i=0).compute().round(6)
        0    2.2
        1    1.5
        Name: annuity, dtype: float64
        """
        return Portfolio(self._frame, table)
