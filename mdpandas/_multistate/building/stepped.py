"""Rows worked with a fixed step, and Waters and Wilkie's accelerated convergence."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from mdpandas._inputs.stepping import Stepping
from mdpandas._multistate.passage import Passage
from mdpandas._numerics.arrays import Floats, Ints

from .schemes import FieldAt, march, scheme_nodes

_STEPS_AT_ONCE = 8
"""Coarse steps whose forces are held at a time, so that memory does not grow as h falls."""


class StepTooLongError(Exception):
    """A step is 2/μ or more. The arguments are the row's position, and the force."""


def stepped(field_at: FieldAt, width: Floats, steps: Ints, stepping: Stepping) -> Passage:
    """Each row in its own number of coarse ``steps``."""
    if steps.min() == steps.max():
        return _alike(field_at, width, np.arange(len(steps)), int(steps[0]), stepping)
    groups = [np.flatnonzero(steps == count) for count in np.unique(steps)]
    parts = [_alike(field_at, width, rows, int(steps[rows[0]]), stepping).data for rows in groups]
    return Passage(np.concatenate(parts, axis=2)).take(np.argsort(np.concatenate(groups)))


def _alike(field_at: FieldAt, width: Floats, rows: Ints, steps: int, stepping: Stepping) -> Passage:
    """Rows that take the same number of coarse steps."""
    h = width[rows] / steps

    def run(first: int, count: int, halvings: int) -> Passage:
        """``count`` coarse steps from step ``first``, each halved so many times."""
        nodes = (first + count * scheme_nodes(stepping.scheme, count << halvings)) / steps
        field = field_at(rows, np.zeros(len(rows)), nodes)
        force = -np.einsum("iinr->inr", field.generator).min(axis=(0, 1))
        if (force * h >= 2).any():
            row = (force * h >= 2).argmax()
            raise StepTooLongError(rows[row], force[row])
        return march(field, h / (1 << halvings), stepping.scheme)

    def accelerated(at: Callable[[int], Passage]) -> Passage:
        if not stepping.accelerate:
            return at(0)
        terms: list[Floats] = [w * at(k).data for k, w in enumerate(stepping.weights)]
        return Passage(np.add.reduce(terms))

    def one_step(first: int) -> Passage:
        return accelerated(lambda halvings: run(first, 1, halvings))

    def whole_row(halvings: int) -> Passage:
        firsts = range(0, steps, _STEPS_AT_ONCE)
        runs = (run(first, min(_STEPS_AT_ONCE, steps - first), halvings) for first in firsts)
        return reduce(Passage.then, runs)

    if stepping.stepwise:
        return reduce(Passage.then, map(one_step, range(steps)))
    return accelerated(whole_row)
