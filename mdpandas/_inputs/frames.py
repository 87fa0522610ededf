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


_INTERNALS = getattr(pd.api, "internals", None)
"""From pandas 3, a public way to make a frame without checking its parts again."""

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
    values = frame.values if len(frame.index) * len(frame.columns) <= _FEW_CELLS else None
    return values.T if values is not None and values.dtype == np.float64 else None


def frame_around(data: Floats, index: pd.Index, labels: tuple[Hashable, ...]) -> pd.DataFrame:
    """The frame whose columns are the rows of ``data``, which is not copied."""
    columns = _columns(labels).view()
    if _INTERNALS is None:
        return pd.DataFrame(data.T, index=index, columns=columns, copy=False)
    blocks = [(data, np.arange(len(data)))]
    frame: pd.DataFrame = _INTERNALS.create_dataframe_from_blocks(blocks, index, columns)
    return frame


def beside(frame: pd.DataFrame, data: Floats, labels: tuple[Hashable, ...]) -> pd.DataFrame:
    """``frame`` with the rows of ``data`` as more columns."""
    own = small_array(frame)
    # An array that was not copied is the frame's own, so no column had another type.
    if own is not None and np.may_share_memory(own, frame.values):
        labels = (*labels_of(frame), *labels)
        return frame_around(np.concatenate([own, data]), frame.index.view(), labels)
    return pd.concat([frame, frame_around(data, frame.index, labels)], axis=1)


@lru_cache(maxsize=64)
def _columns(labels: tuple[Hashable, ...]) -> pd.Index:
    return pd.Index(labels, tupleize_cols=False)
