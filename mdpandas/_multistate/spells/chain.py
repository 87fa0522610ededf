"""A block of policies' compartments and rates, as the plain arrays that the kernels read."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula

from .quadratics import Three

START, CERTAIN, END = range(3)
"""The instants of a step, in order: timed moves, moves at an infinite force, and timed moves."""


class Chain(NamedTuple):
    """The compartments, and the *routes* out of them: one for each transition from the state."""

    first: Ints
    """The first compartment of each state, and then their number. Its bands come first."""
    begins: Floats
    """The spell at which each band begins, (policy, compartment). Infinite for a cohort."""
    ends: Floats
    """The spell at which lives pass on to the next compartment. Infinite if they never do."""
    routes: Ints
    """The first route out of each compartment, and then their number."""
    source: Ints
    """The compartment that each route leaves."""
    target: Ints
    """The state that it enters, or −1 for one whose lives are not followed."""
    move: Ints
    """The row of the results in which its moves are counted."""
    landing: Ints
    """The compartment that a timed move into each state joins, (state, policy, date)."""


class Packed(NamedTuple):
    """An array (row, policy, step, 3), without the repeats along any axis that does not vary."""

    values: Floats
    layout: Ints
    """For each row: where it starts, and its strides along the other three axes."""


class RouteRates(NamedTuple):
    """A basis, for each route."""

    force: Packed
    """The force at the three nodes of each step. Where any out of a compartment is infinite, the
    share of its lives that each route takes."""
    timed: Packed
    """The probability of moving at the three instants of each step. It has no rows if none do."""


class Problem(NamedTuple):
    """All that the forward equations need, but for the dates."""

    chain: Chain
    rates: RouteRates
    start: Ints
    """The compartment in which each policy starts."""
    moves: int
    """The number of rows in which moves are counted."""


Row: TypeAlias = tuple[Floats, int]
"""An array that broadcasts to (policy, row, step, 3), and one of its rows."""


def pack(rows: Sequence[Row]) -> Packed:
    """The rows as one array."""
    distinct = {id(values): values for values, _ in rows}
    sizes = [values.size for values in distinct.values()]
    starts = dict(zip(distinct, accumulate(sizes, initial=0), strict=False))
    layout = np.empty((len(rows), 4), np.intp)
    for line, (values, row) in zip(layout, rows, strict=True):
        shape = values.shape
        strides = [math.prod(shape[axis + 1 :]) * (shape[axis] > 1) for axis in range(4)]
        line[:] = starts[id(values)] + row * strides[1], strides[0], strides[2], strides[3]
    return Packed(np.concatenate([[], *(values.ravel() for values in distinct.values())]), layout)


@formula
def unpack(packed: Packed, row: int, policy: int, step: int) -> Three:
    """The three values of one step."""
    values, layout = packed
    at, stride = layout[row, 0] + policy * layout[row, 1] + step * layout[row, 2], layout[row, 3]
    return values[at], values[at + stride], values[at + 2 * stride]
