"""Bringing each key's rows together, with the keys in order across the partitions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import delayed

from mdpandas._inputs.axes import Axis

KeyFinder: TypeAlias = Callable[[pd.DataFrame], Sequence[Axis]]

MOST_PARTITIONS = 64
"""Every partition sends a share to each of these, so their number bounds the count of tasks."""


def whole_tables(frame: dd.DataFrame, find_keys: KeyFinder) -> list[Any]:
    """Lazy pandas frames, each with all the rows of a run of keys. Some may be empty.

    Dask's own shuffles would drop an index of several levels, or the order of the keys.
    """
    parts: list[Any] = frame.to_delayed()
    count = min(len(parts), MOST_PARTITIONS)
    if count == 1:
        return parts
    keys = delayed(_in_order)([delayed(partial(_distinct, find_keys))(p) for p in parts])
    split = delayed(partial(_split, find_keys, count), nout=count)
    shares = zip(*(split(part, keys) for part in parts), strict=True)
    return [delayed(_joined)(list(share)) for share in shares]


def _keys(find_keys: KeyFinder, part: pd.DataFrame) -> pd.DataFrame:
    """Each row's keys. A frame without any has one that is the same throughout."""
    axes = find_keys(part) if len(part) else []
    columns = [axis.values.take(np.maximum(axis.codes, 0)) for axis in axes if len(axis.values)]
    return pd.DataFrame(dict(enumerate([np.zeros(len(part), np.int8), *columns])))


def _distinct(find_keys: KeyFinder, part: pd.DataFrame) -> pd.DataFrame:
    return _keys(find_keys, part).drop_duplicates()


def _in_order(keys: list[pd.DataFrame]) -> pd.MultiIndex:
    distinct = _joined(keys).drop_duplicates()
    return pd.MultiIndex.from_frame(distinct.sort_values(list(distinct.columns)))


def _split(
    find_keys: KeyFinder, count: int, part: pd.DataFrame, keys: pd.MultiIndex
) -> list[pd.DataFrame]:
    own = pd.MultiIndex.from_frame(_keys(find_keys, part))
    rank = keys.get_indexer(own) if own.nlevels == keys.nlevels else np.zeros(len(part), np.intp)
    share = np.maximum(rank, 0) * count // max(len(keys), 1)
    return [part[share == k] for k in range(count)]


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([part for part in parts if len(part)] or parts[:1])
