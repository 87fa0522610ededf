"""Work on many policies a block at a time, so that memory never grows with policies × years."""

from collections.abc import Callable
from functools import cache

import numpy as np

from .arrays import Floats

CACHED = 1 << 14
"""Policies worked at a time, so that a kernel's temporaries stay in the processor's cache."""


def joined_blocks(size: int, values: Callable[[slice], Floats], block: int = CACHED) -> Floats:
    """``values`` of each block of ``size`` policies, joined along the last axis."""
    blocks = [values(slice(low, low + block)) for low in range(0, max(size, 1), block)]
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=-1)


@cache
def keep_freed_memory() -> None:
    """Let each block reuse the last one's memory. Faulting it in afresh can double the time.

    glibc keeps free memory up to twice the largest array under 32 MiB that it has unmapped: see
    mallopt(3). This array is never touched, so it takes up no memory itself.
    """
    np.empty(31 << 20, np.uint8)
