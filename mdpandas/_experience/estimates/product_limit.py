"""The Aalen–Johansen estimate from spells, with no assumption about the rates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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


class RiskSets(NamedTuple):
    """When each record comes and goes, as places in one order of all the tables' events."""

    came: Ints
    went: Ints
    tables: Segments

    @classmethod
    def of(cls, table: Ints, ends: tuple[Floats, Floats], tolerance: float) -> "RiskSets":
        """Each record is in ``table`` between its ``ends``. Times within ``tolerance`` are tied."""
        tables, times = np.tile(table, 2), np.concatenate(ends)
        order = np.lexsort((times, tables))
        fresh = np.diff(times[order], prepend=0.0) > tolerance
        fresh |= np.diff(tables[order], prepend=-1) > 0
        rank = np.empty(len(times), np.intp)
        rank[order] = np.cumsum(fresh) - 1
        came, went = np.split(rank, 2)
        went = 3 * went + np.where(went > came, _EXIT, _INSTANT_EXIT)
        return cls(
            3 * came + _ENTRY, went, Segments.of_sizes(3 * np.bincount(tables[order][fresh]))
        )

    def present(self, weight: Floats) -> Floats:
        """The weight of the records at risk at each place."""
        places = self.tables.bounds[-1]
        going, coming = (np.bincount(at, weight, places) for at in (self.went, self.came))
        # Summed from each table's end, where few are left, so that large weights leave no rounding.
        return self.tables.backward(np.subtract(going, coming, dtype=np.float64))

    def first_entries(self) -> Ints:
        """The place just after the first entries into each table."""
        return self.tables.first + _ENTRY + 1

    def leaving(
        self, exits: Ints, cause: NDArray[np.signedinteger[Any]], causes: int, weight: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """The distinct places of ``exits``, one exit at each, and the (cause, place) that leave."""
        when, example, instant = np.unique(self.went[exits], return_index=True, return_inverse=True)
        slots = cause.astype(np.intp) * len(when) + instant
        totals = np.bincount(slots, weight[exits], causes * len(when)).astype(np.float64)
        return when, example, totals.reshape(causes, len(when))

    def instants(
        self, exits: Ints, cause: NDArray[np.signedinteger[Any]], causes: int, weight: Floats
    ) -> Instants:
        """Who is at risk, and who leaves, at each time of exit."""
        when, example, totals = self.leaving(exits, cause, causes, weight)
        return Instants(example, np.maximum(self.present(weight)[when], totals.sum(axis=0)), totals)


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
