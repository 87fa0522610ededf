"""Blocks of rows worked side by side. NumPy lets go of the interpreter while it computes."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from .segments import Segments

_MOST_THREADS = 4
_FEWEST_BLOCKS = 4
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
    # Blocks that run together lie far apart, or the threads would fault in the same fresh pages.
    apart = -(-len(blocks) // workers)
    pool = ThreadPoolExecutor(workers)
    try:
        order = sorted(range(len(blocks)), key=lambda k: k % apart)
        running = {k: pool.submit(work, *blocks[k]) for k in order}
        for k in range(len(blocks)):
            running[k].result()
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
