"""A Dask frame of policies, valued against a pandas table."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from mdpandas._accessor import lifetable
from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.names import WORDS
from mdpandas._valuation.contract import Contract
from mdpandas._valuation.schedule import Schedule

from .tasks import heard


class Portfolio:
    """A table's questions and values, for each policy of a Dask frame.

    Get one from ``policies.lifetable.against(table)``. Each method takes the arguments of the
    table's own, with Dask Series or frames where that takes pandas ones (within a ``Contract``
    too), and returns a lazy Series on the policies' index.
    """

    def __init__(self, policies: dd.DataFrame, table: pd.DataFrame) -> None:
        if not isinstance(table, pd.DataFrame):
            raise LifeTableError("The table must be a pandas frame. If it is lazy, compute() it.")
        self._policies, self._table = policies, table

    def survival(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's probability of staying.

        Parameters
        ----------
        *args
            Those of the table's ``survival``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).survival(policies["age"], 1)
        >>> lazy.compute().round(2).tolist()
        [0.8, 0.5]
        """
        return self._ask("survival", args, options)

    def decrement(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's probability of leaving.

        Parameters
        ----------
        *args
            Those of the table's ``decrement``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).decrement(policies["age"], 1)
        >>> lazy.compute().round(2).tolist()
        [0.2, 0.5]
        """
        return self._ask("decrement", args, options)

    def expectation(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's expectation of life.

        Parameters
        ----------
        *args
            Those of the table's ``expectation``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).expectation(policies["age"])
        >>> lazy.compute().round(2).tolist()
        [1.7, 1.0]
        """
        return self._ask("expectation", args, options)

    def annuity(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's annuity value.

        Parameters
        ----------
        *args
            Those of the table's ``annuity``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).annuity(policies["age"], i=0)
        >>> lazy.compute().round(2).tolist()
        [2.2, 1.5]
        """
        return self._ask("annuity", args, options)

    def insurance(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's insurance value.

        Parameters
        ----------
        *args
            Those of the table's ``insurance``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).insurance(policies["age"], 1, i=0)
        >>> lazy.compute().round(2).tolist()
        [0.2, 0.5]
        """
        return self._ask("insurance", args, options)

    def pure_endowment(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's pure endowment value.

        Parameters
        ----------
        *args
            Those of the table's ``pure_endowment``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).pure_endowment(policies["age"], 1, i=0)
        >>> lazy.compute().round(2).tolist()
        [0.8, 0.5]
        """
        return self._ask("pure_endowment", args, options)

    def endowment(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's endowment insurance value.

        Parameters
        ----------
        *args
            Those of the table's ``endowment``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> lazy = policies.lifetable.against(table).endowment(policies["age"], 1, i=0.25)
        >>> lazy.compute().round(2).tolist()
        [0.8, 0.8]
        """
        return self._ask("endowment", args, options)

    def value(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's present value of a contract, on a decrement or a multi-state table.

        Parameters
        ----------
        *args
            Those of the table's ``value``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> cover = mdpandas.Contract(term=2, on_exit=100)
        >>> lazy = policies.lifetable.against(table).value(cover, policies["age"], i=0)
        >>> lazy.compute().round(2).tolist()
        [60.0, 100.0]
        """
        return self._ask("value", args, options)

    def premium(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's equivalence premium, on a decrement or a multi-state table.

        Parameters
        ----------
        *args
            Those of the table's ``premium``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> cover = mdpandas.Contract(term=2, on_exit=100)
        >>> lazy = policies.lifetable.against(table).premium(cover, policies["age"], i=0)
        >>> lazy.compute().round(2).tolist()
        [33.33, 66.67]
        """
        return self._ask("premium", args, options)

    def reserve(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's reserve at one ``duration``.

        Parameters
        ----------
        *args
            Those of the table's ``reserve``, with Dask columns in place of Series.
        **options
            Its keyword arguments, likewise.

        Returns
        -------
        dask.dataframe.Series
            Lazy, on the policies' index.

        Examples
        --------
        >>> import dask.dataframe as dd, mdpandas.dask
        >>> table = pd.DataFrame({"qx": [0.2, 0.5, 1]}, [60, 61, 62]).lifetable.from_dependent()
        >>> policies = dd.from_dict({"age": [60, 61]}, npartitions=2)
        >>> cover = mdpandas.Contract(term=2, on_exit=100)
        >>> portfolio = policies.lifetable.against(table)
        >>> lazy = portfolio.reserve(cover, policies["age"], i=0, duration=1)
        >>> lazy.compute().round(2).tolist()
        [16.67, 33.33]
        """
        return self._ask("reserve", args, options)

    def _ask(self, method: str, args: tuple[Any, ...], options: dict[str, Any]) -> dd.Series:
        columns: dict[str, dd.Series] = {}

        def label_for(column: dd.Series) -> str:
            label = f"mdpandas argument {len(columns)}"
            columns[label] = column
            return label

        def set_aside(value: Any) -> Any:
            if isinstance(value, pd.Series | pd.DataFrame | np.ndarray):
                raise LifeTableError(
                    "An array in memory cannot be matched to the partitions of the policies. Make "
                    "it a column of their Dask frame, and pass that."
                )
            if not isinstance(value, dd.Series | dd.DataFrame):
                return value
            if value.npartitions != self._policies.npartitions:
                raise LifeTableError(
                    f"An argument has {value.npartitions} partitions and the policies have "
                    f"{self._policies.npartitions}. Pass columns of the policies' own frame."
                )
            if isinstance(value, dd.Series):
                return _Columns({label_for(value): value.name}, as_series=True)
            return _Columns({label_for(value[name]): name for name in value.columns})

        question = _swapped({"args": dict(enumerate(args)), "options": options}, set_aside)
        work = partial(heard, partial(_answer, self._table, method, question))
        # One frame: Dask may join the files of a Parquet folder differently for each collection.
        arguments = self._policies.assign(**columns)[list(columns)]
        values: dd.Series = arguments.map_partitions(work, meta=(method, "float64"))
        return values


@dataclasses.dataclass(frozen=True)
class _Columns:
    """Stands for one of the Dask collections among a question's arguments."""

    names: dict[str, Hashable]
    """Its columns' own names, by their labels in the frame of all arguments."""
    as_series: bool = False

    def of(self, arguments: pd.DataFrame) -> Any:
        """The Series or frame, in one partition."""
        frame = arguments[list(self.names)].set_axis(list(self.names.values()), axis=1)
        return frame.iloc[:, 0] if self.as_series else frame


def _answer(
    table: pd.DataFrame, method: str, question: Any, policies: pd.DataFrame
) -> pd.Series[float]:
    if len(policies) == 0:
        return pd.Series(np.nan, policies.index, name=method)
    asked = _swapped(question, lambda v: v.of(policies) if isinstance(v, _Columns) else v)
    decrements = "px" in table or WORDS["px"] in table
    accessor = lifetable(table) if decrements else lifetable(table).multistate
    found = getattr(accessor, method)(*asked["args"].values(), **asked["options"])
    if not (isinstance(found, pd.Series) and found.index.equals(policies.index)):
        raise LifeTableError(
            f"This call of {method}() does not give one number for each policy. Pass columns of "
            "the policies' own frame, and duration= for a reserve; or use map_partitions()."
        )
    return found.rename(method)


def _swapped(value: Any, swap: Callable[[Any], Any]) -> Any:
    """``value`` with ``swap`` applied to all that its mappings, contracts and schedules hold."""
    if isinstance(value, Mapping):
        return {name: _swapped(each, swap) for name, each in value.items()}
    if isinstance(value, Contract):
        return Contract(**_swapped(vars(value), swap))
    if isinstance(value, Schedule):
        return value._with(**_swapped(value._terms, swap))
    return swap(value)
