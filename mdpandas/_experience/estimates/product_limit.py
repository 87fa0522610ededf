"""The Aalen–Johansen estimate from spells, with no assumption about the rates."""

from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments

_EXIT, _ENTRY, _INSTANT_EXIT = range(3)
"""The order of what happens at one time. An instant exit is of a life that has only just come."""


class Instants(NamedTuple):
    """The distinct times of exit, in order. ``exits`` is (cause, instant); the rest (instant,)."""

    example: Ints
    """One of the exits at each instant."""
    at_risk: Floats
    exits: Floats

    @property
    def survival(self) -> Floats:
        """The share of those at risk who stay."""
        gone: Floats = self.exits.sum(axis=0)
        return np.maximum(self.at_risk - gone, 0.0) / self.at_risk


def instants(
    table: Ints,
    ends: tuple[Floats, Floats],
    weight: Floats,
    exits: Ints,
    causes: Floats,
    tolerance: float,
) -> Instants:
    """Who is at risk, and who leaves, at each time of exit.

    Each record is in ``table`` between its two ``ends``. ``causes`` is (cause, exit): 1 where the
    record in ``exits`` leaves by that cause. Times closer than ``tolerance`` are tied.
    """
    tables, times = np.tile(table, 2), np.concatenate(ends)
    order = np.lexsort((times, tables))
    fresh = (np.diff(times[order], prepend=0.0) > tolerance) | (
        np.diff(tables[order], prepend=-1) > 0
    )
    rank = np.empty(len(times), np.intp)
    rank[order] = np.cumsum(fresh) - 1
    came, went = np.split(rank, 2)
    came, went = 3 * came + _ENTRY, 3 * went + np.where(went > came, _EXIT, _INSTANT_EXIT)
    steps = 3 * int(fresh.sum())
    # Summed from each table's end, where few are left, so that large weights leave no rounding.
    still_to_go = np.subtract(*(np.bincount(at, weight, steps) for at in (went, came)))
    at_risk = Segments.of_sizes(3 * np.bincount(tables[order][fresh])).backward(still_to_go)
    when, example, instant = np.unique(went[exits], return_index=True, return_inverse=True)
    leaving = [np.bincount(instant, cause * weight[exits], len(when)) for cause in causes]
    totals = np.array(leaving, np.float64).reshape(len(causes), len(when))
    return Instants(example, np.maximum(at_risk[when], totals.sum(axis=0)), totals)


def runs_of(labels: Ints) -> Segments:
    """The runs of equal ``labels``, which are in order."""
    return Segments(np.flatnonzero(np.diff(labels, prepend=-1, append=-1)))


def incidence_variance(found: Instants, tables: Segments) -> Floats:
    """The variance of each cause's cumulative incidence after each instant, (cause, instant).

    This is the delta method's estimate, which is Greenwood's formula when there is one cause.
    """
    n, gone, alive = found.at_risk, found.exits.sum(axis=0), tables.survivors(found.survival)
    greenwood = ratio(gone, n * (n - gone))
    variances = []
    for exits in found.exits:
        f, shared = tables.forward(alive * exits / n), alive * exits / n**2
        own = alive * shared * (n - exits) / n
        variances.append(
            f**2 * tables.forward(greenwood)
            - 2 * f * tables.forward(f * greenwood + shared)
            + tables.forward(f**2 * greenwood + 2 * f * shared + own)
        )
    return np.maximum(np.array(variances), 0.0)
