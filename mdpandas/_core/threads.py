"""Blocks of rows worked side by side. NumPy lets go of the interpreter while it computes."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from .segments import Segments

_MOST_THREADS = 4
_FEWEST_BLOCKS = 8
"""For each thread, which keeps the threads' temporaries small beside the result."""


def for_each(
    work: Callable[[slice, Segments], None],
    blocks: Iterable[tuple[slice, Segments]],
    *,
    threads: bool = True,
) -> None:
    """Call ``work`` on every block. If several fail, the error is that of the first."""
    blocks = list(blocks)
    workers = min(_cores(), _MOST_THREADS, len(blocks) // _FEWEST_BLOCKS) if threads else 1
    if workers < 2:
        for block in blocks:
            work(*block)
        return
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(lambda block: work(*block), blocks))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
