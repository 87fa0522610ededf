"""Rows worked with a fixed step, and Waters and Wilkie's accelerated convergence."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.stepping import Stepping
from .passage import Passage
from .schemes import march, scheme_nodes
from .solver import Equation

_STEPS_AT_ONCE = 8
"""Coarse steps whose forces are held at a time, so that memory does not grow as h falls."""


class StepTooLongError(Exception):
    """A step is 2/μ or more. The arguments are the row's position, and the force."""


def stepped(equation: Equation, steps: Ints, stepping: Stepping) -> Passage:
    """Each row in its own number of coarse ``steps``."""
    counts = np.unique(steps)
    if len(counts) == 1:
        return _alike(equation, np.arange(len(steps)), int(counts[0]), stepping)
    groups = [np.flatnonzero(steps == count) for count in counts]
    parts = [_alike(equation, rows, int(steps[rows[0]]), stepping).data for rows in groups]
    return Passage(np.concatenate(parts, axis=2)).take(np.argsort(np.concatenate(groups)))


def _alike(equation: Equation, rows: Ints, steps: int, stepping: Stepping) -> Passage:
    """Rows that take the same number of coarse steps."""

    def run(first: int, count: int, halvings: int) -> Passage:
        """``count`` coarse steps from step ``first``, each halved so many times."""
        nodes = (first + count * scheme_nodes(stepping.scheme, count << halvings)) / steps
        field = equation.field(rows, np.zeros(len(rows)), nodes)
        h = equation.width[rows] / steps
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
