"""Work on many policies a block at a time, so that memory never grows with policies × years."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints
from .segments import Segments

CACHED = 1 << 14
"""Policies worked at a time, so that a kernel's temporaries stay in the processor's cache."""


def in_blocks(size: int, values: Callable[[slice], Floats], block: int = CACHED) -> Floats:
    """``values`` of each block of ``size`` policies, joined along the last axis."""
    blocks = [values(slice(low, low + block)) for low in range(0, max(size, 1), block)]
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=-1)


def ragged_sum(counts: Ints, terms: Callable[[Ints, Ints], Floats], block: int = CACHED) -> Floats:
    """For each policy, the sum of ``terms(policy, k)`` over ``k`` below its count.

    ``terms`` takes about ``block`` pairs at a time, and returns them on its last axis.
    """
    policies = np.flatnonzero(counts)
    sums = []
    for some, pairs in Segments.of_sizes(counts[policies]).batches(block):
        values = terms(policies[some][pairs.owners()], pairs.positions())
        sums.append(np.add.reduceat(values, pairs.first, axis=-1))
    found = np.concatenate(sums, axis=-1) if sums else terms(policies, policies)
    total = np.zeros((*found.shape[:-1], len(counts)))
    total[..., policies] = found
    return total
