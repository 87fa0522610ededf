"""When, within a step, its moves or years come: for amounts that vary continuously."""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints, gauss
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.dates import plain

from .timetable import PolicyBlock

PROBE = 1e-7
"""Interest over one step that is just large enough to show when, on average, things happen."""

_AT_AN_END = 1e-6
"""A mean time this near to an end of its step, as a share of the step, is at that end."""

_NODES, _WEIGHTS = gauss(3)


class Node(NamedTuple):
    """A ``time`` within each step, and its ``share`` of the step's moves or years."""

    time: Floats
    share: Floats


def mean_fractions(block: PolicyBlock, expected: Floats, probed: Floats) -> Floats:
    """How far through each step its moves or years come on average, from their value at `PROBE`."""
    mean = np.zeros(block.shape)
    run(_means, len(block), 3 * mean.size)(
        plain(expected), plain(probed), block.first, block.last, mean
    )
    return mean


def nodes_about(block: PolicyBlock, mean: Floats) -> list[Node]:
    """Gauss's nodes, weighted by an exponential density with this ``mean`` in each step.

    Where that is too steep for them, as for exits at an instant, they all lie at the mean.
    """
    spread = np.abs(mean - 0.5) <= 1 / 6  # the steps whose moves are spread fairly evenly
    if not spread.any():
        return [Node(block.time + block.width * mean, np.ones((1, 1)))]
    time, share = np.empty((2, len(_NODES), *block.shape))
    run(_nodes, len(block), time.size)(block.time, block.width, mean, spread, time, share)
    return list(map(Node, time, share))


@formula
def _mean(expected: float, probed: float) -> float:
    mean = (1 - probed / expected) / PROBE
    mean += PROBE / 2 * mean**2  # −log(probed / expected) / PROBE
    return 1.0 if mean > 1 - _AT_AN_END else mean if mean > _AT_AN_END else 0.0


@kernel
def _means(
    first: int, last: int, expected: Floats, probed: Floats, start: Ints, stop: Ints, mean: Floats
) -> None:
    for policy in range(first, last):
        for k in range(start[policy], stop[policy]):
            mean[policy, k] = _mean(expected[policy, k], probed[policy, k])


@kernel
def _nodes(
    first: int,
    last: int,
    dates: Floats,
    widths: Floats,
    mean: Floats,
    spread: Bools,
    time: Floats,
    share: Floats,
) -> None:
    """The density is 1 + a P₁(u) + a²/3 P₂(u) in Legendre's polynomials, with a = 6 mean − 3."""
    for node in range(len(_NODES)):
        u = 2 * _NODES[node] - 1
        for policy in range(first, last):
            row = min(policy, len(dates) - 1)
            for k in range(dates.shape[1]):
                a = 6 * mean[policy, k] - 3 if spread[policy, k] else 0.0
                fraction = _NODES[node] if spread[policy, k] else mean[policy, k]
                time[node, policy, k] = dates[row, k] + widths[row, k] * fraction
                share[node, policy, k] = _WEIGHTS[node] * (1 + a * (u + a * (u * u / 2 - 1 / 6)))
