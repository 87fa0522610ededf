"""A Dask frame of policies, valued against a pandas table."""

import dataclasses
from collections.abc import Callable, Mapping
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
        """Each policy's ``survival``."""
        return self._ask("survival", args, options)

    def decrement(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``decrement``."""
        return self._ask("decrement", args, options)

    def expectation(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``expectation``."""
        return self._ask("expectation", args, options)

    def annuity(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``annuity``."""
        return self._ask("annuity", args, options)

    def insurance(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``insurance``."""
        return self._ask("insurance", args, options)

    def pure_endowment(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``pure_endowment``."""
        return self._ask("pure_endowment", args, options)

    def endowment(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``endowment``."""
        return self._ask("endowment", args, options)

    def value(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``value``, on a decrement or a multi-state table."""
        return self._ask("value", args, options)

    def premium(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``premium``, on a decrement or a multi-state table."""
        return self._ask("premium", args, options)

    def reserve(self, *args: Any, **options: Any) -> dd.Series:
        """Each policy's ``reserve``, at a ``duration``."""
        return self._ask("reserve", args, options)

    def _ask(self, method: str, args: tuple[Any, ...], options: dict[str, Any]) -> dd.Series:
        columns: list[Any] = []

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
            columns.append(value)
            return _Column(len(columns) - 1)

        question = _swapped({"args": dict(enumerate(args)), "options": options}, set_aside)
        work = partial(heard, partial(_answer, self._table, method, question))
        index = self._policies[[]]
        values: dd.Series = dd.map_partitions(work, index, *columns, meta=(method, "float64"))
        return values


@dataclasses.dataclass(frozen=True)
class _Column:
    """Stands for one of the Dask collections among a question's arguments."""

    position: int


def _answer(
    table: pd.DataFrame, method: str, question: Any, policies: pd.DataFrame, *columns: Any
) -> "pd.Series[float]":
    if len(policies) == 0:
        return pd.Series(np.nan, policies.index, name=method)
    asked = _swapped(question, lambda v: columns[v.position] if isinstance(v, _Column) else v)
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
