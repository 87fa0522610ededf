"""Columns of floats out of frames and into them, with few calls on pandas.

For one small table those calls, at 10 to 100 µs each, cost far more than the arithmetic.
"""

from collections import deque
from collections.abc import Hashable
from functools import lru_cache

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Floats

_FEW_CELLS = 20_000
"""A frame of this size is copied faster than its columns are fetched one by one."""


_recent_labels: deque[tuple[pd.Index, tuple[Hashable, ...]]] = deque(maxlen=4)


def labels_of(frame: pd.DataFrame) -> tuple[Hashable, ...]:
    """The labels of a frame's columns. Those of the last few frames are remembered."""
    columns = frame.columns
    for index, labels in tuple(_recent_labels):
        if columns.is_(index):
            return labels
    labels = tuple(columns.tolist())
    _recent_labels.appendleft((columns, labels))
    return labels


def small_array(frame: pd.DataFrame) -> Floats | None:
    """A small frame of numbers as one array (column, row); else None. Never write to it."""
    values = frame.to_numpy() if len(frame.index) * len(frame.columns) <= _FEW_CELLS else None
    return values.T if values is not None and values.dtype == np.float64 else None


def frame_around(data: Floats, index: pd.Index, labels: tuple[Hashable, ...]) -> pd.DataFrame:
    """The frame whose columns are the rows of ``data``, which is not copied."""
    return pd.DataFrame(data.T, index=index, columns=_columns(labels).view(), copy=False)


def beside(frame: pd.DataFrame, data: Floats, labels: tuple[Hashable, ...]) -> pd.DataFrame:
    """``frame`` with the rows of ``data`` as more columns."""
    own = small_array(frame)
    # An array that was not copied is the frame's own, so no column had another type.
    if own is not None and np.may_share_memory(own, frame.to_numpy()):
        labels = (*labels_of(frame), *labels)
        return frame_around(np.concatenate([own, data]), frame.index, labels)
    return pd.concat([frame, frame_around(data, frame.index, labels)], axis=1)


@lru_cache(maxsize=64)
def _columns(labels: tuple[Hashable, ...]) -> pd.Index:
    return pd.Index(labels, tupleize_cols=False)
