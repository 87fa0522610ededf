"""Rows worked with a fixed step, and Waters and Wilkie's accelerated convergence."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from mdpandas._inputs.stepping import Stepping
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._rates.forces import Forces

from .trapezium import march, scheme_nodes

_STEPS_AT_ONCE = 8
"""Coarse steps whose forces are held at a time, so that memory does not grow as h falls."""


def stepped(
    model: StateSpace, forces: Forces, width: Floats, steps: Ints, stepping: Stepping
) -> tuple[TransitionMatrices, Floats]:
    """Each row in its own number of coarse ``steps``.

    Also returns the largest force out of a state in rows where a step is 2/μ or more; else 0.
    """
    too_fast, few = np.zeros(len(steps)), steps <= (steps.min() + steps.max()) // 2
    if not few.all():
        (one, too_fast[few]), (other, too_fast[~few]) = (
            stepped(model, forces.take(np.flatnonzero(rows)), width[rows], steps[rows], stepping)
            for rows in (few, ~few)
        )
        return one.merged(few, other), too_fast
    count = int(steps[0])
    h = width / count

    def run(first: int, coarse: int, halvings: int) -> TransitionMatrices:
        """So many ``coarse`` steps from step ``first``, each halved so many times."""
        nodes = (first + coarse * scheme_nodes(stepping.scheme, coarse << halvings)) / count
        sampled = forces.sample(nodes).values()
        if model.outflow(sampled.max(axis=(1, 2))).max() * h.max() >= 2:
            fastest = model.outflow(sampled).max(axis=(0, 1))
            np.maximum(too_fast, fastest, out=too_fast, where=fastest * h >= 2)
        return march(model, sampled, h / (1 << halvings), stepping.scheme)

    def accelerated(at: Callable[[int], TransitionMatrices]) -> TransitionMatrices:
        if not stepping.accelerate:
            return at(0)
        terms: list[Floats] = [w * at(k).data for k, w in enumerate(stepping.weights)]
        return TransitionMatrices(np.add.reduce(terms))

    def one_step(first: int) -> TransitionMatrices:
        return accelerated(lambda halvings: run(first, 1, halvings))

    def whole_row(halvings: int) -> TransitionMatrices:
        firsts = range(0, count, _STEPS_AT_ONCE)
        runs = (run(first, min(_STEPS_AT_ONCE, count - first), halvings) for first in firsts)
        return reduce(TransitionMatrices.then, runs)

    with np.errstate(all="ignore"):  # where a step is too long
        if stepping.stepwise:
            return reduce(TransitionMatrices.then, map(one_step, range(count))), too_fast
        return accelerated(whole_row), too_fast
