"""Finite rows crossed by Gauss's rule, under the forces of independent lives times factors.

A force is a density over a survival function, both sums of exponentials. So it is smooth but for
the zeros of survival: one past the row's end, and none other within π/tilt of the real axis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legint, legvander

from mdpandas._decrement.fractional_ages import Rows
from mdpandas._numerics.arrays import Bools, Floats, ratio, thin_product
from mdpandas._numerics.blocks import joined_blocks
from mdpandas._rates.instants import compete, shares, total_hazard

_SLOW_TILT, _SLOW_EXITS = 0.25, 0.1
"""A row changes slowly if neither tilt × width nor its probability of exit passes these."""
_TILT_A_STEP, _HAZARD_A_STEP = 2.0, 3.0
"""The most that tilt × step, and force × step, may be."""
_SHARE_TO_ZERO = 0.6
"""A step goes at most this share of the way to the zero of survival, where the force has a pole."""
_MOST_STEPS = 400
_GONE = 1e-18
"""A share of the lives, or of the time, that is lost in rounding."""
_FAR = 45.0
"""So many times 1/tilt before the row's end, a rising density has not begun to count."""
_CACHED_NODES = 1 << 15


class _GaussRule(NamedTuple):
    """Gauss's rule on 0 ≤ u ≤ 1. ``running`` integrates from 0 to each node, and then to 1."""

    nodes: Floats
    weights: Floats
    running: Floats

    @classmethod
    def of(cls, size: int) -> "_GaussRule":
        x, weights = leggauss(size)
        running = legvander(x, size) @ legint(np.linalg.inv(legvander(x, size - 1)), lbnd=-1)
        return cls((x + 1) / 2, weights / 2, np.vstack([running, weights]) / 2)


_SHORT, _LONG = _GaussRule.of(5), _GaussRule.of(10)


class Crossing(NamedTuple):
    """Survival (row,); exits and their mean time, (cause of any life, row)."""

    p: Floats
    q: Floats
    ax: Floats


def changes_slowly(lives: Sequence[Rows], factors: Floats) -> Bools:
    """The rows in which so little changes that `at_once` is exact to rounding."""
    tilt = np.max([np.abs(life.tilt).max(axis=0) for life in lives], axis=0)
    exits = (np.concatenate([life.q for life in lives]) * np.maximum(factors, 1)).sum(axis=0)
    slow: Bools = (tilt <= _SLOW_TILT / lives[0].n) & (exits <= _SLOW_EXITS)
    return slow


def at_once(lives: Sequence[Rows], factors: Floats) -> Crossing:
    """Cross slowly changing rows in one step, with few nodes."""
    return _cross(lives, factors, lives[0].n, _SHORT)


def in_steps(lives: Sequence[Rows], factors: Floats) -> Crossing:
    """Cross any finite rows, in steps short enough for the rule."""
    size = len(lives[0].n)
    p, time, (q, years) = np.ones(size), np.zeros(size), np.zeros((2, *factors.shape))
    at, beyond = np.arange(size), np.min([_years_to_zero(life) for life in lives], axis=0)
    for steps_left in reversed(range(_MOST_STEPS)):
        own, alive, n = factors.take(at, axis=1), p[at], lives[0].n
        step = np.minimum(_step(lives, own), _SHARE_TO_ZERO * (n + beyond[at]))
        staying, leaving, mean = _cross(lives, own, step, _LONG)
        q[:, at] += alive * leaving
        years[:, at] += alive * leaving * (time[at] + mean)
        p[at] *= staying
        time[at] += step
        going = np.flatnonzero(step < n)
        lives, at = [life.take(going).cut(step[going], n[going]) for life in lives], at[going]
        # What is left when nearly all have gone, or on the brink of an infinite force.
        over = (p[at] < _GONE) | (lives[0].n < _GONE * time[at]) | (steps_left == 0)
        if over.any():
            done, rest = at[over], [life.take(np.flatnonzero(over)) for life in lives]
            staying, leaving = in_proportion(rest, factors[:, done])
            q[:, done] += p[done] * leaving
            years[:, done] += p[done] * leaving * time[done]
            p[done] *= staying
            lives, at = [life.take(np.flatnonzero(~over)) for life in lives], at[~over]
        if not len(at):
            break
    return Crossing(p, q, ratio(years, q))


def in_proportion(lives: Sequence[Rows], factors: Floats) -> tuple[Floats, Floats]:
    """Survival and exits, if each life's forces keep their proportions through the row."""
    weights = np.concatenate([shares(life.q) for life in lives]) * factors
    totals = np.concatenate([np.tile(total_hazard(x.p, x.q), (len(x.q), 1)) for x in lives])
    p, q = compete(weights * np.where(np.isinf(totals), 0.0, totals))
    certain = weights * np.isinf(totals)  # these causes empty the row before any other can act
    emptied = certain.any(axis=0)
    return np.where(emptied, 0.0, p), np.where(emptied, shares(certain), q)


def _years_to_zero(life: Rows) -> Floats:
    """At least how long survival would stay above 0, if the densities went on past the row."""
    level = ratio(1.0, _forces(life, life.n).sum(axis=0), np.inf)
    tilt = np.where(life.q > 0, life.tilt, np.inf).min(axis=0)
    with np.errstate(all="ignore"):
        years = np.where(tilt == 0, level, -np.log1p(-np.minimum(tilt * level, 1)) / tilt)
    return np.where(life.p > 0, np.where(np.isinf(level), np.inf, years), 0.0)


def _step(lives: Sequence[Rows], factors: Floats) -> Floats:
    """A step over which no density changes much, and nor does the new survival."""
    n, forces = lives[0].n, np.concatenate([_forces(life, np.zeros(())) for life in lives])
    tilt = np.concatenate([np.where(life.q > _GONE, life.tilt, 0.0) for life in lives])
    scale = ratio(1.0, np.abs(tilt), np.inf)
    smooth = np.maximum(_TILT_A_STEP * scale, np.where(tilt < 0, n - _FAR * scale, 0.0))
    lasting = ratio(_HAZARD_A_STEP, (forces * factors).sum(axis=0), np.inf)
    step: Floats = np.minimum(np.minimum(n, lasting), smooth.min(axis=0))
    return step


def _cross(lives: Sequence[Rows], factors: Floats, step: Floats, rule: _GaussRule) -> Crossing:
    """The first ``step`` of each row."""
    sums = np.array([rule.weights, rule.weights * rule.nodes])

    def block(rows: slice) -> Floats:
        time = rule.nodes[:, None, None] * step[rows]
        forces = np.concatenate([_forces(life.take(rows), time) for life in lives], axis=1)
        forces *= factors[:, rows] * step[rows]
        hazard = thin_product(rule.running, forces.sum(axis=1))
        forces *= np.exp(-hazard[:-1, None])
        exits = thin_product(sums, forces.reshape(len(time), -1))
        return np.concatenate([hazard[-1:], exits.reshape(2 * len(factors), -1)])

    found = joined_blocks(len(step), block, _CACHED_NODES // (len(rule.nodes) * len(factors)) + 1)
    hazard, (leaving, moment) = found[0], np.split(found[1:], 2)
    q = leaving * ratio(-np.expm1(-hazard), leaving.sum(axis=0))
    return Crossing(np.exp(-hazard), q, ratio(moment, leaving) * step)


def _forces(life: Rows, time: Floats) -> Floats:
    """Each cause's density of exit at ``time``, over the lives left then: (…, cause, row)."""
    scale, fading, steepness = life.tails()
    height, rest = scale * np.exp(fading * time), np.expm1(steepness * (life.n - time))
    present = life.p + (height * rest).sum(axis=-2, keepdims=True)
    return ratio(height * steepness * (1 + (life.tilt < 0) * rest), present)
