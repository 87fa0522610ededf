"""Where to divide the spell, so that a function of it is smooth, or level, in each interval.

A look-up says where it jumps. A function does not, so it is tried on intervals, and those in which
it is far from a cubic are halved. Each policy gets its own edges, since a function may read its
columns too.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE, ARITHMETIC_ROUNDING

Probe: TypeAlias = Callable[[Ints, Floats, float], Floats]
"""Given policies (n,), spells (n, point) and a delay: values (n, trial, point). Each trial is one
function at one time, which the delay moves."""

MOST_INTERVALS = 1_500
"""For one policy and state: enough for a jump in each month of a long life."""

_FIRST_EDGES = np.concatenate(
    [[1 / 24, 1 / 12, 1 / 6], np.outer(2.0 ** np.arange(-2, 14), [1, 1.5]).ravel()]
)
"""Close together where rates change fastest. Halving them meets every whole year."""

_POINTS = np.array([0.0, 0.173, 0.419, 0.631, 0.859, 1.0])
"""Where an interval is tried: unevenly, so that a staircase does not pass for a slope."""

_OFF_CUBIC = np.eye(len(_POINTS)) - np.vander(_POINTS, 4) @ np.linalg.pinv(np.vander(_POINTS, 4))
"""Turns values at those points into their distances from the nearest cubic."""

_EARLY = 0.25
"""An interval's *span* is its width over its start plus this: roughly its share of the lives."""

_BEND = 5e-6
"""The most that a function may stray from a cubic, as a share of its size, times the span."""

_NARROW = 100
"""In no interval may it stray by more than so many times that, or a jump could hide there."""

_RISE = 0.02
"""The most that it may change across an interval, as a share of its size, times the span."""

_JUMP = 1e-4
"""The smallest step between two intervals that counts as a jump, likewise."""

_SMALL = 1e-3
"""Below this share of its largest value, a function is not followed any more closely."""

_JUMP_WIDTH = 2e-7
"""An interval so narrow, in years, in which a function is still not smooth, holds a jump."""


class Edges(NamedTuple):
    """Spells as (policy, edge). Each row rises, and is padded with infinity."""

    all: Floats
    """Where each interval starts, from 0."""
    jumps: Floats
    """Those at which something jumps."""
    level: bool
    """Whether everything is level within each interval."""


class _Intervals(NamedTuple):
    """Intervals of several policies, end to end."""

    policy: Ints
    start: Floats
    level: Bools
    jump: Bools
    """Whether something jumps at the start."""


def distinct(times: Floats) -> Floats:
    """Each row sorted, without repeats, and padded with infinity."""
    times = np.sort(times, axis=1)
    with np.errstate(invalid="ignore"):
        times[:, 1:][np.diff(times, axis=1) <= AGE_TOLERANCE] = np.inf
    times.sort(axis=1)
    return times[:, : np.isfinite(times).sum(axis=1).max(initial=0)]


def side_by_side(policies: int, *parts: Floats) -> Floats:
    """Arrays that are (policy, any) or shared by all the policies, joined as one."""
    rows = [np.broadcast_to(part, (policies, part.shape[-1])) for part in parts]
    return np.concatenate([np.empty((policies, 0)), *rows], axis=1)


def find_edges(known: Floats, longest: Floats, probe: Probe | None, name: str) -> Edges:
    """The edges up to each policy's ``longest`` spell, given the ``known`` jumps (policy, any)."""
    size = len(longest)
    known = distinct(np.where((known > AGE_TOLERANCE) & (known <= longest[:, None]), known, np.inf))
    if known.shape[1] > MOST_INTERVALS:
        raise LifeTableError(
            f"The look-ups have {known.shape[1]:,} bands of spell within one policy's time, and "
            f"the limit is {MOST_INTERVALS:,}. Use wider bands for the longer spells."
        )
    if probe is None:
        return Edges(side_by_side(size, np.zeros(1), known), known, level=True)
    found = _halve(known, longest, probe, _JUMP_WIDTH / 20, name)
    _require_fixed_jumps(found, probe, name)
    jumps = distinct(side_by_side(size, known, _rows(found, found.jump, size)))
    if found.jump.any():  # start again from them, to be rid of the intervals that led to them
        found = _halve(jumps, longest, probe, 2 * _JUMP_WIDTH, name)
    needed = ~(found.level & np.roll(found.level, 1))
    edges = distinct(side_by_side(size, np.zeros(1), jumps, _rows(found, needed, size)))
    return Edges(edges, jumps, level=bool(found.level.all()))


def _halve(known: Floats, longest: Floats, probe: Probe, inset: float, name: str) -> _Intervals:
    """Halve intervals until each is smooth, when tried ``inset`` inside its ends, or is a jump."""
    size = len(longest)
    seeds = _FIRST_EDGES[: np.searchsorted(_FIRST_EDGES, longest.max()) + 1]
    clear = (np.abs(seeds - known[:, :, None]) > 8 * _JUMP_WIDTH).all(axis=1)
    edges = distinct(side_by_side(size, np.zeros(1), known, np.where(clear, seeds, np.inf)))
    edges = side_by_side(size, edges, np.full(1, np.inf))
    policy, column = np.nonzero(edges[:, :-1] < np.maximum(longest[:, None], AGE_TOLERANCE))
    start, stop = edges[policy, column], edges[policy, column + 1]
    stop = np.minimum(stop, np.maximum(longest[policy], start + 8 * _JUMP_WIDTH))
    largest, done = None, []
    while len(policy):
        inner = np.minimum(inset, (stop - start) / 4)
        spell = (start + inner)[:, None] + (stop - start - 2 * inner)[:, None] * _POINTS
        f = _numbers(probe(policy, spell, 0.0))
        if largest is None:
            largest = np.zeros((size, f.shape[1]))
            np.maximum.at(largest, policy, np.abs(f[..., 2]))
        scale = np.maximum(np.abs(f).max(axis=2), _SMALL * largest[policy])
        span = ((stop - start) / (start + _EARLY))[:, None]
        bend, rise = np.abs(f @ _OFF_CUBIC).max(axis=2), np.ptp(f, axis=2)
        smooth = (bend <= _BEND * np.clip(1 / span, 1, _NARROW) * scale).all(axis=1)
        smooth &= (rise * span <= _RISE * scale).all(axis=1)
        level = (rise <= ARITHMETIC_ROUNDING * scale).all(axis=1)
        last = smooth | (stop - start <= _JUMP_WIDTH)
        done.append(
            [each[last] for each in (policy, start, level, smooth, f[..., 0], f[..., -1], scale)]
        )
        policy, start, stop = policy[~last], start[~last], stop[~last]
        if (np.bincount(policy, minlength=size) > MOST_INTERVALS).any():
            raise _too_rough(name)
        middle = (start + stop) / 2
        policy, start, stop = np.tile(policy, 2), np.append(start, middle), np.append(middle, stop)
    columns = [np.concatenate(each) for each in zip(*done, strict=True)]
    order = np.lexsort((columns[1], columns[0]))
    policy, start, level, smooth, first, final, scale = (each[order] for each in columns)
    steps = (np.abs(first - np.roll(final, 1, axis=0)) > _JUMP * scale).any(axis=1)
    return _Intervals(policy, start, level, (steps | ~smooth) & (start > 1e3 * _JUMP_WIDTH))


def _numbers(values: Floats) -> Floats:
    """The values with one stand-in for those that are missing, and another for infinity."""
    return np.nan_to_num(values, nan=-1.0, posinf=-2.0, neginf=-2.0)


def _require_fixed_jumps(found: _Intervals, probe: Probe, name: str) -> None:
    """Refuse a jump that is no longer at the same spell a moment earlier or later."""
    policy, start = found.policy[found.jump], found.start[found.jump]
    if not len(policy):
        return
    around = start[:, None] + np.array([-2, 3]) * _JUMP_WIDTH
    now, before, after = (
        np.abs(np.diff(probe(policy, around, delay * _JUMP_WIDTH)))[..., 0]
        for delay in (0, -100, 100)
    )
    size = np.abs(probe(policy, around, 0.0)).max(axis=2)
    moving = ((now > _JUMP * size) & (np.maximum(before, after) < now / 2)).any(axis=1)
    if moving.any():
        raise LifeTableError(
            f"{name} jumps at a spell that moves with time (near {start[moving][0]:.4g} "
            "years), as a whole age at entry does. Let it vary smoothly with d['exact_age'] - "
            "d['spell'], or read that age as d['age'] - np.floor(d['spell'])."
        )


def _too_rough(name: str) -> LifeTableError:
    return LifeTableError(
        f"{name} jumps or bends at more than {MOST_INTERVALS:,} spells. Give a smoother function, "
        "or a Lookup by bands of spell."
    )


def _rows(found: _Intervals, chosen: Bools, size: int) -> Floats:
    """The starts of the chosen intervals, with a row for each policy."""
    policy = found.policy[chosen]
    column = np.arange(len(policy)) - np.searchsorted(policy, policy)
    rows = np.full((size, column.max(initial=-1) + 1), np.inf)
    rows[policy, column] = found.start[chosen]
    return rows
