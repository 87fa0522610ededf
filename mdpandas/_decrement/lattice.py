"""One backward recursion for all the lives whose payment dates fall in one arc of the period.

Their values are smooth in the phase of those dates within the arc. So the recursion runs on a few
Chebyshev coefficients in the phase, and each life then weighs those by its own.
"""

import math
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from mdpandas._inputs.lives import Lives
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.ragged import in_blocks
from mdpandas._numerics.runs import Products, Sums, weighed
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .fractional_ages import INSTANT, Rows
from .spans import Spans

_INTERPOLATION_ERROR = 1e-13
_STEEPEST = 64.0
_FEWEST_LEFT = 1e-2
_FLAT = 1e-100


class Arc(NamedTuple):
    """Phases from ``start`` on, in periods; with a ``width`` of 0, that very phase."""

    start: float
    width: float


@dataclass(frozen=True)
class Lattice:
    """The ages, 1/m apart, at which an arc starts in each of some tables."""

    spans: Spans
    arc: Arc
    m: float
    anchors: Lives
    tables: Segments

    @classmethod
    def of(
        cls, spans: Spans, arc: Arc, m: float, used: Ints, earliest: Ints, tables: Segments
    ) -> "Lattice":
        """The lattice of the tables ``used``, each from its ``earliest`` date."""
        owners = tables.owners()
        age = (earliest[owners] + tables.positions() + arc.start) / m
        return cls(spans, arc, m, Lives(used[owners], age), tables)

    def value(
        self, position: Floats, shift: Ints, periods: Ints, delta: Floats, causes: Bools | None
    ) -> Floats | float:
        """`Periodic.value` for lives at ``position``, in periods; NaN where it would be inexact.

        A life's anchor is its whole number of periods plus its ``shift``.
        """
        part, period = self.spans.part(self.anchors, self.arc.width / self.m), 1 / self.m
        gone = _chebyshev_exits(part)
        if gone is None:
            return np.nan
        p, exits = self._period(part, causes)
        terms = present = -gone.sum(axis=1)
        present[0] += 1.0
        if causes is not None:  # from the phase, through the next anchor, to the phase again
            early = gone[:, causes].sum(axis=1)
            terms = p * np.roll(early, -1, axis=1) - early
            terms[0] += exits
            terms *= np.exp(-delta * period)
        sums = Sums(Products(self.tables, p, delta * period), terms)
        present = np.ascontiguousarray(present.T)

        def block(which: slice) -> Floats:
            date = (np.floor if self.arc.width else np.rint)(position[which])
            start = date.astype(np.intp) + shift[which]
            phase = 2 * (position[which] - date) / (self.arc.width or 1) - 1
            weights = np.asarray(chebvander(phase, len(terms) - 1), np.float64)
            left = weighed(present, start, weights)
            left[left < _FEWEST_LEFT] = np.nan
            return sums.over(start, start + periods[which], weights) / left

        return in_blocks(len(periods), block)

    def _period(self, part: Rows, causes: Bools | None) -> tuple[Floats, Floats | float]:
        """Survival, and any exits by ``causes``, from each anchor to the next."""
        if self.arc.width > 1 - AGE_TOLERANCE:  # the arc is the whole period
            return part.p, 0.0 if causes is None else part.q[causes].sum(axis=0)
        period = np.asarray(1 / self.m)
        exits = 0.0 if causes is None else self.spans.exits(self.anchors, period, causes)
        return self.spans.survival(self.anchors, period), exits


def _chebyshev_exits(part: Rows) -> Floats | None:
    """The exits before a phase within each part: (Chebyshev coefficient, cause, anchor).

    None if they are too bunched to interpolate.
    """
    if not part.n.any():
        return np.zeros((1, *part.q.shape))
    gradual = (np.abs(part.tilt) < INSTANT) & (part.q > 0)
    steepest = float(np.abs(part.tilt * part.n).max(where=gradual, initial=0.0))
    if steepest > _STEEPEST:
        return None
    nodes = chebpts1(_coefficients_needed(steepest))
    fit = np.linalg.inv(chebvander(nodes, len(nodes) - 1))
    gone: Floats = np.einsum("kf,fca->kca", fit, _gone_by(part, gradual, (nodes + 1) / 2))
    return gone


def _coefficients_needed(steepness: float) -> int:
    """Enough Chebyshev coefficients for ``1 - exp(-steepness * u)`` on 0 ≤ u ≤ 1."""
    bounds = (((steepness / 4) ** (size - 1) / math.factorial(size), size) for size in count(2))
    return next(size for error, size in bounds if error < _INTERPOLATION_ERROR)


def _gone_by(rows: Rows, gradual: Bools, fractions: Floats) -> Floats:
    """The exits before each of ``fractions`` of the rows: (fraction, cause, row)."""
    z = np.where(gradual, -rows.tilt * rows.n, 0.0)
    z[np.abs(z) < _FLAT] = _FLAT
    gone: Floats = np.expm1(fractions[:, None, None] * z)
    gone *= np.where(gradual, rows.q, 0.0) / np.expm1(z)
    gone += np.where(rows.tilt >= INSTANT, rows.q, 0.0)
    return gone
