"""Rows in which the forces of one or more independent lives act together, each times a factor."""

from collections.abc import Sequence

import numpy as np

from mdpandas._decrement.assembly import Exits
from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.stages import stages
from mdpandas._numerics.arrays import Floats, ratio

from .crossing import Crossing, at_once, changes_slowly, in_proportion, in_steps


def recombine(lives: Sequence[Rows], factors: Floats) -> Exits:
    """The first exit of ``lives``, whose rows line up. ``factors`` is (cause of any life, row).

    A factor k turns a probability q of leaving at an instant into 1 − (1 − q)ᵏ. An open row is
    taken at its mean forces; if none is left there, its ``p`` is not 0.
    """
    n = lives[0].n
    if not any((life.at_start | life.at_end).any() for life in lives):
        p, q, ax = _gradual(lives, factors)
        leaving = q
    else:
        at_start, gradual, at_end = zip(*map(stages, lives), strict=True)
        entering, opening = in_proportion(at_start, factors)
        through, leaving, ax = _gradual(gradual, factors)
        staying, closing = in_proportion(at_end, factors)
        p, q = entering * through * staying, opening + entering * (leaving + through * closing)
    own = np.concatenate([life.mean_exit_time() for life in lives])
    return Exits(n, p, q, np.where(leaving > 0, np.minimum(ax, n), own))


def _gradual(lives: Sequence[Rows], factors: Floats) -> Crossing:
    """The causes that act throughout their rows."""
    p, (q, ax) = np.empty(len(lives[0].n)), np.empty((2, *factors.shape))
    is_open = np.isinf(lives[0].n)
    slow = changes_slowly(lives, factors) & ~is_open
    for rows, solve in ((is_open, _open), (slow, at_once), (~is_open & ~slow, in_steps)):
        if len(at := np.flatnonzero(rows)):
            some = [life.take(at) for life in lives]
            p[at], q[:, at], ax[:, at] = solve(some, factors.take(at, axis=1))
    return Crossing(p, q, ax)


def _open(lives: Sequence[Rows], factors: Floats) -> Crossing:
    means = [ratio(1.0, life.tilt) for life in lives]
    years = [(life.q * mean).sum(axis=0) for life, mean in zip(lives, means, strict=True)]
    forces = np.concatenate([ratio(life.q, e) for life, e in zip(lives, years, strict=True)])
    relative = np.concatenate([ratio(mean, e) for mean, e in zip(means, years, strict=True)])
    total = (forces * factors).sum(axis=0)
    return Crossing((total == 0) * 1.0, ratio(forces * factors, total), ratio(relative, total))
