"""Products over runs of consecutive passages, for many policies at once.

Nothing is divided, so the answers hold where ``l(x)`` has become singular. Policies that step
through the same passages share them, and each takes a logarithmic number of products.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.segments import Segments

from .passage import Passage

_CELLS_AT_ONCE = 8192


def distinct(keys: Sequence[Floats | Ints]) -> tuple[Ints, Ints]:
    """One position for each different combination of ``keys``, and which of them each one has."""
    order, groups = _alike(keys)
    return order[groups.first], groups.owners()[np.argsort(order)]


def _alike(keys: Sequence[Floats | Ints]) -> tuple[Ints, Segments]:
    """The order that puts policies with the same ``keys`` together, and where each group lies."""
    order = np.lexsort(keys[::-1])
    differs = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return order, Segments(np.flatnonzero(np.concatenate([[True], differs, [True]])))


def chained(
    keys: Sequence[Floats | Ints],
    low: Ints,
    high: Ints,
    cells_of: Callable[[Ints, Ints], Passage],
) -> Passage:
    """Each policy's passage through the cells numbered from ``low`` up to ``high``.

    ``cells_of(policy, number)`` gives cells, which are the same for policies with equal ``keys``.
    """
    order, groups = _alike(keys)
    low, high = low[order], np.maximum(high, low)[order]
    first, owner = np.minimum.reduceat(low, groups.first), groups.owners()
    cells = Segments.of_sizes(np.maximum(np.maximum.reduceat(high, groups.first) - first, 1))
    found = []
    for some, block in cells.batches(_CELLS_AT_ONCE):
        group, members = some.start + block.owners(), slice(*groups.bounds[[some.start, some.stop]])
        shared = cells_of(order[groups.first[group]], first[group] + block.positions())
        shift = block.first[owner[members] - some.start] - first[owner[members]]
        found.append(_runs(shared, low[members] + shift, high[members] + shift).data)
    return Passage(np.concatenate(found, axis=2)).take(np.argsort(order))


def _runs(cells: Passage, low: Ints, high: Ints) -> Passage:
    """Climb a tree of pairs, taking a node from either end of each run wherever one is odd."""
    early, late = Passage.still(cells, len(low)), Passage.still(cells, len(low))
    while (unfinished := low < high).any():
        at = np.flatnonzero(unfinished & (low % 2 == 1))
        early.data[:, :, at] = early.take(at).then(cells.take(low[at])).data
        at = np.flatnonzero(unfinished & (high % 2 == 1))
        late.data[:, :, at] = cells.take(high[at] - 1).then(late.take(at)).data
        cells = cells.take(slice(0, -1, 2)).then(cells.take(slice(1, None, 2)))
        low, high = (low + 1) // 2, high // 2
    return early.then(late)
