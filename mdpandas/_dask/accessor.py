"""The ``lifetable`` accessor of a Dask frame: each method is a docstring and a call."""

from __future__ import annotations

from typing import Any

import dask.dataframe as dd
import pandas as pd

from mdpandas._experience.exposure.plan import Plan
from mdpandas._inputs.causes import Causes

from .policies import Portfolio
from .projection import LazyProjection, project
from .study import exposure
from .tables import build, commutation, from_experience


class DaskMultiStateAccessor:
    """Multi-state tables from a Dask frame, built key by key."""

    def __init__(self, frame: dd.DataFrame) -> None:
        self._frame = frame

    def from_forces(self, transitions: Any = None, **options: Any) -> dd.DataFrame:
        """Build multi-state tables for many keys from transition intensities.

        Parameters
        ----------
        transitions : label, list or mapping, optional
            The columns that are moves between states, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.multistate.from_forces``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "well->dead": [0.1]}, npartitions=1)
        >>> table = frame.lifetable.multistate.from_forces().compute()
        >>> table["px_dead"].round(3).tolist()
        [0.095, 1.0]
        """
        return build(self._frame, "multistate.from_forces", transitions, options)

    def from_rates(self, transitions: Any = None, **options: Any) -> dd.DataFrame:
        """Build multi-state tables for many keys from rates, or a study of states.

        Parameters
        ----------
        transitions : label, list or mapping, optional
            The columns that are moves between states, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.multistate.from_rates``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "well->dead": [0.1]}, npartitions=1)
        >>> table = frame.lifetable.multistate.from_rates().compute()
        >>> table["px_dead"].round(3).tolist()
        [0.095, 1.0]
        """
        return build(self._frame, "multistate.from_rates", transitions, options)

    def from_probabilities(self, transitions: Any = None, **options: Any) -> dd.DataFrame:
        """Build multi-state tables for many keys from transition probabilities.

        Parameters
        ----------
        transitions : label, list or mapping, optional
            The columns that are moves between states, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.multistate.from_probabilities``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "well->dead": [0.1]}, npartitions=1)
        >>> table = frame.lifetable.multistate.from_probabilities().compute()
        >>> table["px_dead"].round(3).tolist()
        [0.1, 1.0]
        """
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
        """Sum a census that is too large for one machine, partition by partition.

        Without ``causes=`` or known categories, the column of causes is scanned at once.

        Parameters
        ----------
        **options
            The arguments of pandas's ``lifetable.exposure``.

        Returns
        -------
        dask.dataframe.DataFrame
            The study, lazy and in one partition.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> census = dd.from_dict({"t": [0.5, 2], "why": ["death", None]}, npartitions=2)
        >>> census.lifetable.exposure(entry=0, exit="t", cause="why").compute()["exposure"].tolist()
        [1.5, 1.0]
        """
        return exposure(self._frame, Plan(**options))

    def from_forces(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from forces of decrement.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_forces``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "a": [0.1], "b": [0.2]}, npartitions=1)
        >>> table = frame.lifetable.from_forces().compute()
        >>> table["qx"].round(3).tolist()
        [0.259]
        """
        return build(self._frame, "from_forces", causes, options)

    def from_associated(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from single-decrement rates.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_associated``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "a": [0.1], "b": [0.2]}, npartitions=1)
        >>> table = frame.lifetable.from_associated().compute()
        >>> table["qx"].round(3).tolist()
        [0.28]
        """
        return build(self._frame, "from_associated", causes, options)

    def from_conditional(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from conditional rates.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_conditional``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "a": [0.1], "b": [0.2]}, npartitions=1)
        >>> table = frame.lifetable.from_conditional().compute()
        >>> table["qx"].round(3).tolist()
        [0.265]
        """
        return build(self._frame, "from_conditional", causes, options)

    def from_dependent(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from a table's own probabilities.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_dependent``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "a": [0.1], "b": [0.2]}, npartitions=1)
        >>> table = frame.lifetable.from_dependent().compute()
        >>> table["qx"].round(3).tolist()
        [0.3]
        """
        return build(self._frame, "from_dependent", causes, options)

    def from_counts(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from survivors and exits.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_counts``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "lx": [100], "death": [20]}, npartitions=1)
        >>> table = frame.lifetable.from_counts().compute()
        >>> table["qx"].round(3).tolist()
        [0.2]
        """
        return build(self._frame, "from_counts", causes, options)

    def from_central_rates(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from central rates.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_central_rates``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "death": [0.5]}, npartitions=1)
        >>> table = frame.lifetable.from_central_rates(ax="udd").compute()
        >>> table["qx"].round(3).tolist()
        [0.4]
        """
        return build(self._frame, "from_central_rates", causes, options)

    def from_experience(self, causes: Causes = None, **options: Any) -> dd.DataFrame:
        """Build tables for many keys from exposure and exits.

        Parameters
        ----------
        causes : label, list or mapping, optional
            The columns that are causes, as for pandas.
        **options
            The other arguments of pandas's ``lifetable.from_experience``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [60], "exposure": [10], "death": [5]}, npartitions=1)
        >>> table = frame.lifetable.from_experience(ax="udd").compute()
        >>> table["qx"].round(3).tolist()
        [0.4]
        """
        return from_experience(self._frame, causes, options)

    def commutation(self, i: Any = None, **options: Any) -> dd.DataFrame:
        """Add commutation columns to tables for many keys.

        Parameters
        ----------
        i : float or list of float, optional
            The rate of interest. A list adds the key ``i``.
        **options
            The other arguments of pandas's ``lifetable.commutation``.

        Returns
        -------
        dask.dataframe.DataFrame
            Lazy, with whole tables in each partition and the keys in order.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> frame = dd.from_dict({"age": [0, 1], "qx": [0.5, 1]}, npartitions=1)
        >>> table = frame.lifetable.from_dependent().lifetable.commutation(0.25).compute()
        >>> table["Dx"].round(3).tolist()
        [100000.0, 40000.0]
        """
        return commutation(self._frame, i, options)

    def project(self, contract: Any, basis: Any, **options: Any) -> LazyProjection:
        """Project the policies in this frame, partition by partition.

        Use it for a book that is too large for one machine's memory. Give whatever differs by
        policy as the name of a column.

        Parameters
        ----------
        contract : Contract
            What the policies pay and charge.
        basis : Basis or pandas.DataFrame
            The rates, or a table.
        **options
            As for pandas.

        Returns
        -------
        LazyProjection
            Its ``present_values``, ``cashflows``, ``premium`` and ``profitability(hurdle)`` are
            lazy. Pass several to one ``dask.compute``, and the book is projected only once.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import mdpandas.dask
        >>> policies = dd.from_pandas(pd.DataFrame({"sum": [100, 300]}), npartitions=2)
        >>> contract = mdpandas.Contract(term=1, on_exit="sum")
        >>> basis = mdpandas.Basis({"death": 0.1})
        >>> policies.lifetable.project(contract, basis, age=40, i=0).premium.compute().round(6)
        0    10.0
        1    30.0
        Name: premium, dtype: float64
        """
        return project(self._frame, contract, basis, options)  # type: ignore[return-value]

    def against(self, table: pd.DataFrame) -> Portfolio:
        """Value the policies in this frame against a pandas table, partition by partition.

        Parameters
        ----------
        table : pandas.DataFrame
            A decrement or multi-state table, with any keys.

        Returns
        -------
        Portfolio
            It has the table's questions and values, such as ``annuity`` and ``reserve``.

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
