"""Timing, memory and reporting shared by the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 5, at_least: float = 3.0) -> float:
    """The shortest wall time of ``repeats`` runs, or of as many as fill ``at_least`` seconds.

    The default is long enough for a small job's kernels to compile, and outlasts a busy moment.
    """
    times: list[float] = []
    while len(times) < repeats or sum(times) < at_least:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy held at once during a run, its result included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def report(
    what: str,
    ratio: float,
    detail: str,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """Print one ratio beside its target, as a row of a Markdown table."""
    target = ""
    if at_least is not None:
        target = f"≥ {at_least:g}, {'met' if ratio >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"≤ {at_most:g}, {'met' if ratio <= at_most else 'MISSED'}"
    print(f"| {what} | {ratio:.3g}× | {target} | {detail} |", flush=True)
