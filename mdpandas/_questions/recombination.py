"""Rows in which the forces of one or more independent lives act together, each times a factor."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss, legint, legvander

from .._core.arrays import Bools, Floats, ratio
from .._core.assembly import Exits
from .._core.instants import compete
from .._core.within import INSTANT, Rows, decay_integral

_NODES, _WEIGHTS = leggauss(10)
_RUNNING = (
    legvander(_NODES, len(_NODES))
    @ legint(np.linalg.inv(legvander(_NODES, len(_NODES) - 1)), lbnd=-1)
    / 2
)
"""The integral from 0 to each node, of a function on 0 ≤ u ≤ 1 that is known at the nodes."""

_MOST_STEPS = 400
_GONE = 1e-18
_FAR = 45.0
_OLD_HAZARD_A_STEP, _NEW_HAZARD_A_STEP = 0.25, 2.0


def recombine(lives: Sequence[Rows], factors: Floats) -> Exits:
    """The first exit of ``lives``, whose rows line up. ``factors`` is (cause of any life, row).

    A factor k turns a probability q of leaving at an instant into 1 − (1 − q)ᵏ. An open row is
    taken at its mean forces; if none is left there, its ``p`` is not 0.
    """
    n = lives[0].n
    starts, ends = (
        [life.tilt >= INSTANT for life in lives],
        [life.tilt <= -INSTANT for life in lives],
    )
    at_start, gradual, at_end = zip(*map(_stages, lives, starts, ends), strict=True)
    entering, q = compete(_hazards(at_start, factors))
    p, leaving, ax = _gradual(gradual, factors)
    staying, closing = compete(_hazards(at_end, factors))
    q += entering * (leaving + p * closing)
    own = np.concatenate([life.mean_exit_time() for life in lives])
    return Exits(n, entering * p * staying, q, np.where(leaving > 0, np.minimum(ax, n), own))


def _stages(life: Rows, start: Bools, end: Bools) -> tuple[Rows, Rows, Rows]:
    """The exits at the start, throughout and at the end, each for those who get that far."""
    stages, onward = [], life.p
    for exits in (end, ~(start | end), start):
        q = np.where(exits, life.q, 0.0)
        present = onward + q.sum(axis=0)
        tilt = np.where(start | end, 0.0, life.tilt)
        stages.append(Rows(life.n, ratio(onward, present, 1.0), ratio(q, present), tilt))
        onward = present
    return stages[2], stages[1], stages[0]


def _hazards(lives: Sequence[Rows], factors: Floats) -> Floats:
    """Each cause's hazard times its factor, if a life's forces keep their proportions."""
    hazards = []
    for life in lives:
        total = life.q.sum(axis=0)
        hazard = np.minimum(np.log1p(ratio(total, life.p, np.inf)), INSTANT)
        hazards.append(ratio(life.q, total) * hazard)
    return np.concatenate(hazards) * factors


def _gradual(lives: Sequence[Rows], factors: Floats) -> tuple[Floats, Floats, Floats]:
    """``p``, ``q`` and ``ax`` for causes that act throughout their rows."""
    p, q, ax = np.empty(len(lives[0].n)), np.empty(factors.shape), np.empty(factors.shape)
    is_open = np.isinf(lives[0].n)
    for rows, solve in ((is_open, _open), (~is_open, _march)):
        at = np.flatnonzero(rows)
        p[at], q[:, at], ax[:, at] = solve([life.take(at) for life in lives], factors[:, at])
    return p, q, ax


def _open(lives: Sequence[Rows], factors: Floats) -> tuple[Floats, Floats, Floats]:
    means = [ratio(1.0, life.tilt) for life in lives]
    years = [(life.q * mean).sum(axis=0) for life, mean in zip(lives, means, strict=True)]
    forces = np.concatenate([ratio(life.q, e) for life, e in zip(lives, years, strict=True)])
    relative = np.concatenate([ratio(mean, e) for mean, e in zip(means, years, strict=True)])
    total = (forces * factors).sum(axis=0)
    return (total == 0) * 1.0, ratio(forces * factors, total), ratio(relative, total)


def _march(lives: Sequence[Rows], factors: Floats) -> tuple[Floats, Floats, Floats]:
    """Cross finite rows in steps short enough for Gauss's rule; most rows take one."""
    size = len(lives[0].n)
    p, time, q, years = np.ones(size), np.zeros(size), *np.zeros((2, *factors.shape))
    at = np.arange(size)
    for steps_left in reversed(range(_MOST_STEPS)):
        step = _step(lives, factors[:, at])
        staying, leaving, moments = _cross(lives, factors[:, at], step)
        q[:, at] += p[at] * leaving
        years[:, at] += p[at] * (moments + time[at] * leaving)
        p[at] *= staying
        time[at] += step
        going = np.flatnonzero(step < lives[0].n)
        lives, at = [life.take(going).cut(step[going], life.n[going]) for life in lives], at[going]
        # What is left when nearly all have gone, or on the brink of an infinite force.
        spent = (p[at] < _GONE) | (lives[0].n < _GONE * time[at]) | (steps_left == 0)
        done, rest = at[spent], [life.take(np.flatnonzero(spent)) for life in lives]
        staying, leaving = compete(_hazards(rest, factors[:, done]))
        q[:, done] += p[done] * leaving
        years[:, done] += p[done] * leaving * time[done]
        p[done] *= staying
        lives, at = [life.take(np.flatnonzero(~spent)) for life in lives], at[~spent]
        if not len(at):
            break
    return p, q, ratio(years, q)


def _step(lives: Sequence[Rows], factors: Floats) -> Floats:
    """A step over which no density, and neither survival, changes much."""
    n, forces = lives[0].n, [life.starting_force() for life in lives]
    tilt = np.concatenate([np.where(life.q > _GONE, life.tilt, 0.0) for life in lives])
    scale = ratio(1.0, np.abs(tilt), np.inf)
    smooth = np.maximum(scale, np.where(tilt < 0, n - _FAR * scale, 0.0)).min(axis=0)
    old = np.max([force.sum(axis=0) for force in forces], axis=0) / _OLD_HAZARD_A_STEP
    new = (np.concatenate(forces) * factors).sum(axis=0) / _NEW_HAZARD_A_STEP
    step: Floats = np.minimum(np.minimum(n, smooth), ratio(1.0, np.maximum(old, new), np.inf))
    return step


def _cross(lives: Sequence[Rows], factors: Floats, step: Floats) -> tuple[Floats, Floats, Floats]:
    """Survival, exits by cause, and those exits times their time, over the first ``step``."""
    time = (_NODES[:, None, None] + 1) / 2 * step
    forces = factors * np.concatenate([_forces_at(life, time) for life in lives], axis=1)
    total = forces.sum(axis=1) * step
    exits = forces * (np.exp(-_RUNNING @ total) * step * _WEIGHTS[:, None] / 2)[:, None]
    hazard, leaving = _WEIGHTS @ total / 2, exits.sum(axis=0)
    exact = ratio(-np.expm1(-hazard), leaving.sum(axis=0))
    return np.exp(-hazard), leaving * exact, (exits * time).sum(axis=0) * exact


def _forces_at(life: Rows, time: Floats) -> Floats:
    """The forces at ``time`` (node, 1, row): (node, cause, row)."""
    steepness, falling = np.abs(life.tilt), life.tilt >= 0
    peak = ratio(life.q, decay_integral(steepness, life.n))
    density = peak * np.exp(-steepness * np.where(falling, time, life.n - time))
    later = np.where(falling, density, peak) * decay_integral(steepness, life.n - time)
    return ratio(density, life.p + later.sum(axis=1, keepdims=True))
