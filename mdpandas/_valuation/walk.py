"""The walk: along each policy's dates, add up probability × amount × discount.

Every present value on a table is this sum. What differs is the model that gives the
probabilities, and the contract that gives the dates and the amounts.
"""

from collections.abc import Callable

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.blocks import keep_freed_memory
from mdpandas._numerics.compilation import expecting, kernel, run
from mdpandas._numerics.dates import plain
from mdpandas._numerics.threads import for_each

BLOCK_DATES = 1 << 19
"""Policies × dates walked at a time: enough to hide Python's own time, and still within cache."""


@kernel
def _add_up(
    first: int,
    last: int,
    probability: Floats,
    amount: Floats,
    discount: Floats,
    start: Ints,
    stop: Ints,
    value: Floats,
) -> None:
    """Σ v(t) ₜpₓ × amount, over the dates of each policy."""
    for policy in range(first, last):
        dates = slice(start[policy], stop[policy])
        p = probability[policy, dates]
        paid = amount[min(policy, len(amount) - 1), dates]
        v = discount[min(policy, len(discount) - 1), dates]
        total = 0.0
        for date in range(len(p)):
            total += p[date] * paid[date] * v[date]
        value[policy] = total


def present_value(
    probability: Floats, amount: Floats, discount: Floats, start: Ints, stop: Ints
) -> Floats:
    """For each policy, the sum over its dates from ``start`` up to ``stop``, which are (policy,).

    ``probability`` is (policy, date). ``amount`` and ``discount`` broadcast to that.
    """
    policies, dates = probability.shape
    value, level, factors = np.empty(policies), np.ones(()), []
    for factor in map(np.atleast_2d, (amount, discount)):
        if factor.shape[1] == 1:  # the same at every date, so it comes out of the sum
            level, factor = level * factor[:, 0], np.ones((1, dates))
        factors.append(plain(factor))
    add_up = run(_add_up, policies, policies * dates)
    start, stop = plain(start, np.intp), plain(stop, np.intp)
    add_up(plain(probability), factors[0], factors[1], start, stop, value)
    value *= level
    return value


def in_blocks(
    count: Ints,
    work: Callable[[Ints], None],
    group: Ints | None = None,
    *,
    dates: int = BLOCK_DATES,
    threads: bool = True,
) -> None:
    """Call ``work`` with the positions of each block of policies, which have ``count`` dates.

    A block holds about ``dates`` in all. Policies go longest first, within each ``group``, so that
    its arrays hold little that is unused. The blocks do not depend on the number of threads.
    """
    if len(count) * count.max(initial=0) <= dates:
        with expecting(count.sum()):
            return work(np.arange(len(count))) if len(count) else None
    keep_freed_memory()
    order = np.argsort(_small(count.max() - count), kind="stable")
    if group is not None:
        order = order[np.argsort(_small(group - group.min())[order], kind="stable")]
    sorted_count, blocks, first = count[order], [], 0
    while first < len(order):
        size = max(dates // max(int(sorted_count[first]), 1), 1)
        longer = np.flatnonzero(sorted_count[first : first + size] > sorted_count[first])
        size = int(longer[0]) if len(longer) else size  # there the next group begins
        blocks.append((order[first : first + size],))
        first += size
    with expecting(count.sum()):
        return for_each(work, blocks, threads=threads)


def _small(numbers: Ints) -> Ints:
    """``numbers`` in 16 bits if they fit, which NumPy sorts in linear time."""
    return numbers.astype(np.min_scalar_type(numbers.max()))
