"""Policies that are alike, found without sorting.

A million policies at whole ages and terms hold only a few thousand different questions.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import Ints

_FEWEST_POLICIES = 2048
_SAMPLE = 64


class Repeats(NamedTuple):
    """The columns of the ``size`` different policies, and which of them each policy is."""

    columns: list[Any]
    codes: Ints
    size: int


def find_repeats(columns: Sequence[Any], size: int) -> Repeats | None:
    """The different rows of ``columns``, if these are whole numbers with few combinations.

    A column of no dimension is the same for all ``size`` policies, and is passed through.
    """
    varying = [column for column in columns if column.ndim]
    if size < _FEWEST_POLICIES or not varying:
        return None
    if any((np.floor(column[:_SAMPLE]) != column[:_SAMPLE]).any() for column in varying):
        return None
    lows = [float(column.min()) for column in varying]
    spans = [float(column.max()) - low + 1 for column, low in zip(varying, lows, strict=True)]
    if not (math.prod(spans) <= size and max(map(abs, lows)) < 2**31):
        return None
    shape = [int(span) for span in spans]
    slots = _slots(varying, lows, shape)
    if slots is None:
        return None
    used = np.zeros(math.prod(shape), bool)
    used[slots] = True
    offsets = np.unravel_index(np.flatnonzero(used), shape)
    distinct = (offset + int(low) for offset, low in zip(offsets, lows, strict=True))
    kept = [next(distinct) if column.ndim else column for column in columns]
    return Repeats(kept, (np.cumsum(used) - 1).take(slots), len(offsets[0]))


def _slots(columns: Sequence[Any], lows: Sequence[float], shape: Sequence[int]) -> Ints | None:
    """Each policy's place among all the combinations; None if some value is not whole."""
    slots, lowest = np.zeros(len(columns[0]), np.intp), 0
    for column, low, span in zip(columns, lows, shape, strict=True):
        whole = column.astype(np.intp, copy=False)
        if column.dtype.kind == "f" and (whole != column).any():
            return None
        slots *= span
        slots += whole
        lowest = lowest * span + int(low)
    slots -= lowest
    return slots
