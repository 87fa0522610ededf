"""Waters and Wilkie's recursions with a fixed step (J.I.A. 114, 1987), over a block of rows."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from mdpandas._inputs.stepping import Stepping
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._rates.forces import Forces, Sample

from .flow import Flow

_CELLS = 1 << 19
"""Steps × rows worked at a time, which bounds memory whatever the step."""
_FEW_ROWS = 1024


class StepTooLongError(Exception):
    """The coarsest step reaches 2/μ, where the recursion's survivors turn negative."""


def march(
    forces: Forces, causes: int, span: Floats, steps: Ints, tables: Segments, stepping: Stepping
) -> Flow:
    """The flow through rows of width ``span``, each in its number of coarsest ``steps``."""
    by_level: list[list[Flow]] = []
    chunks = list(_chunks(steps, 2**stepping.accelerate))
    for rows, count in chunks:
        part = forces.take(rows)
        if stepping.stepwise:
            by_level.append([_step_by_step(part, causes, span[rows], count, stepping)])
        else:
            by_level.append(_levels(part, span[rows], count, stepping, 0.0, 1.0))
    flows = [
        _gather(parts, [rows for rows, _ in chunks], causes, len(span))
        for parts in zip(*by_level, strict=True)
    ]
    return flows[0] if len(flows) == 1 else _extrapolate_tables(flows, stepping.weights, tables)


def _chunks(steps: Ints, halved: int) -> Iterator[tuple[Ints | slice, int]]:
    """Rows that take the same number of steps, a cacheful at a time."""
    even = steps.min() == steps.max()
    for count in [int(steps[0])] if even else np.unique(steps).tolist():
        size = max(_CELLS // (count * halved), 1)
        if even:
            yield from ((slice(at, at + size), count) for at in range(0, len(steps), size))
        else:
            rows = np.flatnonzero(steps == count)
            yield from ((rows[at : at + size], count) for at in range(0, len(rows), size))


def _gather(parts: tuple[Flow, ...], chunks: list[Ints | slice], causes: int, size: int) -> Flow:
    if len(parts) == 1:
        return parts[0]
    whole = Flow.still(causes, size)
    for part, rows in zip(parts, chunks, strict=True):
        whole.extend(part, rows)
    return whole


def _step_by_step(forces: Forces, causes: int, n: Floats, steps: int, stepping: Stepping) -> Flow:
    """Extrapolate over each coarsest step, and start the next from the result."""
    flow = Flow.still(causes, len(n))
    for step in range(steps):
        levels = _levels(forces, n, 1, stepping, step / steps, 1 / steps)
        flow.extend(Flow.mix(levels, stepping.weights))
    return flow


def _extrapolate_tables(flows: list[Flow], weights: tuple[float, ...], tables: Segments) -> Flow:
    """Extrapolate the cohort's survivors and exits, never the rates, as section 3 insists.

    Each step size's survivors are held relative to the finest one's, so they cannot underflow.
    """
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        lives = [
            weight * tables.survivors(ratio(flow.p, flows[-1].p, 1.0))
            for flow, weight in zip(flows, weights, strict=True)
        ]
        total = sum(lives)
        return Flow.mix(flows, [part / total for part in lives])


def _levels(
    forces: Forces, n: Floats, steps: int, stepping: Stepping, start: float, length: float
) -> list[Flow]:
    """The flow over a part of each row, in ``steps`` steps and in each halving of them."""
    return [
        _recursion(forces, n, stepping.scheme, steps, level, start, length)
        for level in range(stepping.accelerate + 1)
    ]


def _recursion(
    forces: Forces, n: Floats, scheme: str, coarse: int, level: int, start: float, length: float
) -> Flow:
    """Equations 23 and 25 for scheme A, and their analogues for B and C."""
    steps, width = coarse * 2**level, n * length
    nodes, weights = _rule(scheme, steps)
    sample = forces.sample(start + length * nodes)
    half = sample.total(width / (2 * steps))
    if half.max() * 2**level >= 1:
        raise StepTooLongError
    if scheme == "C":
        sample, half = _between_nodes(sample), _between(half)
    leaving, arriving = (half[:-1], half[1:]) if scheme == "A" else (half, half)
    survival = _survival(leaving, arriving)
    exposed = survival if scheme == "A" else _between(survival)
    sums = sample.integrate(weights, exposed)
    q, moment = sums if (width == 1).all() else sums * width
    p = survival[-1].copy()  # a view would keep every step alive
    return Flow(p, q, moment if length == 1 else start * q + length * moment)


@lru_cache(maxsize=32)
def _rule(scheme: str, steps: int) -> tuple[Floats, Floats]:
    """Where a scheme reads the forces, and its weights for the exits and for their moment.

    Within a step, scheme A's exits follow the straight line between the densities at its ends.
    """
    ends = np.linspace(0.0, 1.0, steps + 1)
    middles = _between(ends)
    if scheme != "A":
        return middles if scheme == "B" else ends, np.array([np.ones(steps), middles]) / steps
    weights = np.array([np.ones(steps + 1), ends])
    weights[:, 0] = 1 / 2, 1 / (6 * steps)
    weights[:, -1] = 1 / 2, 1 / 2 - 1 / (6 * steps)
    return ends, weights / steps


def _between(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _between_nodes(sample: Sample) -> Sample:
    if sample.basis is not None:
        return Sample(sample.points, _between(sample.basis))
    return Sample(_between(sample.points.swapaxes(0, 1)).swapaxes(0, 1))


def _survival(leaving: Floats, arriving: Floats) -> Floats:
    """1, and then the products of (1 - leaving) / (1 + arriving), which is overwritten."""
    steps, rows = leaving.shape
    survival = np.empty((steps + 1, rows))
    survival[0] = 1.0
    later = np.subtract(1, leaving, out=survival[1:])
    later /= np.add(1, arriving, out=arriving)
    if rows < _FEW_ROWS:
        np.cumprod(later, axis=0, out=later)
    else:  # cumprod does not vectorise across rows
        for before, after in pairwise(later):
            after *= before
    return survival
