"""Pandas work as Dask tasks, and their results as a Dask frame."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import dask
import dask.dataframe as dd
import distributed
import pandas as pd
from dask.dataframe.dispatch import make_meta
from dask.delayed import delayed

from mdpandas._inputs.errors import SINK, LifeTableWarning

T = TypeVar("T")


def heard(function: Callable[..., T], *args: Any) -> T:
    """Call ``function``. On a cluster, its warnings reach the client as well."""
    try:
        distributed.get_worker()
    except ValueError:
        return function(*args)
    with warnings_to(lambda message: distributed.warn(message, LifeTableWarning)):
        return function(*args)


@contextmanager
def warnings_to(sink: Callable[[str], None]) -> Iterator[None]:
    """Hand this thread's `LifeTableWarning` messages to ``sink``."""
    token = SINK.set(sink)
    try:
        yield
    finally:
        SINK.reset(token)


def task(function: Callable[..., Any], *args: Any) -> Any:
    """A lazy call of ``function``."""
    return delayed(heard)(function, *args)


def like(frame: dd.DataFrame) -> pd.DataFrame:
    """A pandas frame with the columns of ``frame`` and no rows."""
    empty: pd.DataFrame = make_meta(frame)
    return empty


def lazy_frame(parts: Sequence[Any], example: pd.DataFrame) -> dd.DataFrame:
    """The frame that has ``parts`` as its partitions, with the types that pandas gave them."""
    with dask.config.set({"dataframe.convert-string": False}):
        frame: dd.DataFrame = dd.from_delayed(parts, meta=example.iloc[:0], verify_meta=False)
    return frame


def with_plain_keys(frame: pd.DataFrame) -> pd.DataFrame:
    """``frame`` with text keys of pandas's usual type, which Dask changes for one of its own."""
    if not isinstance(frame.index, pd.MultiIndex):
        return frame.set_axis(_plain(frame.index))
    levels: list[Any] = [_plain(level) for level in frame.index.levels]
    return frame.set_axis(frame.index.set_levels(levels))


def _plain(labels: pd.Index) -> pd.Index:
    is_text = isinstance(labels.dtype, pd.StringDtype) and len(labels)
    return pd.Index(labels.tolist(), name=labels.name) if is_text else labels
