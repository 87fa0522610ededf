"""Blocks of work done side by side. Kernels and NumPy let go of the interpreter as they compute."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from numbers import Integral
from typing import Any

from mdpandas._inputs.errors import LifeTableError, show

_FEWEST_BLOCKS = 2
"""For each thread. With fewer, starting the thread costs more than it saves."""

_NAME = "mdpandas"
_chosen: int | None = None


def set_threads(n: int | None) -> None:
    """Limit the threads that large jobs use, as when several processes share a machine.

    Results do not depend on the number of threads.

    Parameters
    ----------
    n : int or None
        The most threads. None restores the default: ``MDPANDAS_THREADS`` if that is set, 1 inside
        a Dask worker, and otherwise as many as the processors that this process may use.

    Examples
    --------
    >>> mdpandas.set_threads(1)
    >>> mdpandas.set_threads(None)
    """
    global _chosen
    if n is not None and (isinstance(n, bool) or not isinstance(n, Integral) or n < 1):
        raise LifeTableError(f"n={show(n)} is not a number of threads. Give 1 or more, or None.")
    _chosen = None if n is None else int(n)


def thread_count() -> int:
    """How many threads a job may use here."""
    if threading.current_thread().name.startswith(_NAME):
        return 1
    if _chosen:
        return _chosen
    if text := os.environ.get("MDPANDAS_THREADS", "").strip():
        if not text.isdecimal() or int(text) < 1:
            raise LifeTableError(f"MDPANDAS_THREADS={text!r} is not a whole number from 1 up.")
        return int(text)
    if _in_dask_worker():
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def for_each(
    work: Callable[..., None], blocks: Iterable[tuple[Any, ...]], *, threads: bool = True
) -> None:
    """Call ``work`` on every block. If several fail, the error is that of the first."""
    blocks = list(blocks)
    most = len(blocks) // _FEWEST_BLOCKS
    workers = min(thread_count(), most) if threads and most > 1 else 1
    if workers < 2:
        for block in blocks:
            work(*block)
        return
    # Blocks that run together lie far apart, or the threads would fault in the same fresh pages.
    apart = -(-len(blocks) // workers)
    pool = ThreadPoolExecutor(workers, _NAME)
    try:
        order = sorted(range(len(blocks)), key=lambda k: k % apart)
        running = {k: pool.submit(copy_context().run, work, *blocks[k]) for k in order}
        for k in range(len(blocks)):
            running[k].result()
    finally:
        pool.shutdown(cancel_futures=True)


def _in_dask_worker() -> bool:
    worker = sys.modules.get("distributed.worker")
    return hasattr(getattr(worker, "thread_state", None), "execution_state")
