"""Pandas work as Dask tasks, and their results as a Dask frame."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import dask
import dask.dataframe as dd
import distributed
import pandas as pd

from .._core.errors import SINK, LifeTableWarning

T = TypeVar("T")


def heard(function: Callable[..., T], *args: Any) -> T:
    """Call ``function``. On a cluster, its warnings reach the client as well."""
    try:
        distributed.get_worker()
    except ValueError:
        return function(*args)
    token = SINK.set(lambda message: distributed.warn(message, LifeTableWarning))
    try:
        return function(*args)
    finally:
        SINK.reset(token)


def task(function: Callable[..., Any], *args: Any) -> Any:
    """A lazy call of ``function``."""
    return dask.delayed(heard)(function, *args)


def like(frame: dd.DataFrame) -> pd.DataFrame:
    """A pandas frame with the columns of ``frame`` and no rows."""
    empty: pd.DataFrame = dd.utils.make_meta(frame)
    return empty


def lazy_frame(parts: Sequence[Any], example: pd.DataFrame) -> dd.DataFrame:
    """The frame that has ``parts`` as its partitions, with the types that pandas gave them."""
    with dask.config.set({"dataframe.convert-string": False}):
        frame: dd.DataFrame = dd.from_delayed(parts, meta=example.iloc[:0], verify_meta=False)
    return frame
