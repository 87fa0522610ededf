"""Policies that are alike, found without sorting.

A million policies at whole ages and terms hold only a few thousand different questions.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Ints
from mdpandas._numerics.blocks import CACHED

_FEWEST_POLICIES = 2048
_SAMPLE = 64


class Repeats(NamedTuple):
    """One example of each different policy, and which of the examples each policy is like."""

    examples: Ints
    codes: Ints


def find_repeats(columns: Iterable[Any], size: int) -> Repeats | None:
    """The different rows of ``columns``, if these are whole numbers with few combinations.

    A column of no dimension is the same for all ``size`` policies.
    """
    varying = list({id(c): c for c in columns if np.ndim(c) and c.strides[0]}.values())
    if size < _FEWEST_POLICIES or not varying:
        return None
    if any((np.floor(column[:_SAMPLE]) != column[:_SAMPLE]).any() for column in varying):
        return None
    lows = [float(column.min()) for column in varying]
    spans = [float(column.max()) - low + 1 for column, low in zip(varying, lows, strict=True)]
    if not (math.prod(spans) <= size and max(map(abs, lows)) < 2**31):
        return None
    slots, example = np.zeros(size, np.intp), np.full(int(math.prod(spans)), -1)
    for low in range(0, size, CACHED):
        block = slice(low, low + CACHED)
        if not _fill(slots[block], [column[block] for column in varying], lows, spans):
            return None
        example[slots[block]] = np.arange(low, min(low + CACHED, size))
    used = example >= 0
    return Repeats(example[used], (np.cumsum(used) - 1).take(slots))


def _fill(slots: Ints, columns: Sequence[Any], lows: list[float], spans: list[float]) -> bool:
    """Write each policy's place among all the combinations, if every value is whole."""
    for column, low, span in zip(columns, lows, spans, strict=True):
        whole = column.astype(np.intp, copy=False)
        if column.dtype.kind == "f" and (whole != column).any():
            return False
        slots *= int(span)
        slots += whole - int(low)
    return True
