"""Sums over payment dates 1/m apart, for lives whose dates fall anywhere within the rows.

Reduced modulo 1/m, the rows' boundaries cut the period into arcs: usually just one. Lives whose
dates fall in the same arc pass through the same rows, and their values are smooth in the phase
within it. So one backward recursion, on a few Chebyshev coefficients in the phase, serves them all.
Lives for whom that would not pay, or not be exact to rounding, are summed date by date.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from .._core.arrays import Bools, Floats, Ints
from .._core.grid import AGE_TOLERANCE
from .._core.segments import Segments
from .._core.within import INSTANT, Rows
from .lives import Lives, Selection, pick
from .ragged import in_blocks, ragged_sum
from .runs import Products, Sums, weighed
from .spans import Spans

_INTERPOLATION_ERROR = 1e-13
_STEEPEST = 64.0
_NARROWEST = 1e-4
_FEWEST_LEFT = 1e-2


class _Arc(NamedTuple):
    """Phases from ``start`` on, in periods; with a ``width`` of 0, that very phase."""

    start: float
    width: float


@dataclass(frozen=True)
class Periodic:
    """1 at the start of each period survived to, or at the end of that of an exit by ``causes``."""

    spans: Spans
    m: float
    causes: Bools | None = None

    def value(self, lives: Lives, periods: Ints, delta: Floats) -> Floats:
        """The value over each life's next ``periods``."""
        values = np.full(len(periods), np.nan)
        if delta.ndim == 0:
            for arc, members in self._arcs(lives, periods):
                values[members] = self._shared(arc, lives.take(members), periods[members], delta)
        rest = np.flatnonzero(np.isnan(values))
        if len(rest):
            values[rest] = self._date_by_date(lives.take(rest), periods[rest], pick(delta, rest))
        return values

    def _date_by_date(self, lives: Lives, periods: Ints, delta: Floats) -> Floats:
        def term(policy: Ints, k: Ints) -> Floats:
            life, time, force = lives.take(policy), k / self.m, pick(delta, policy)
            reached = self.spans.survival(life, time) * np.exp(-force * time)
            if self.causes is None:
                return reached
            exits = self.spans.exits(life.after(time), self._period, self.causes)
            return reached * exits * np.exp(-force / self.m)

        return ragged_sum(periods, term)

    @property
    def _period(self) -> Floats:
        return np.asarray(1 / self.m)

    def _arcs(self, lives: Lives, periods: Ints) -> Iterator[tuple[_Arc, Selection]]:
        """The arcs that hold enough payments to be worth a recursion, and the lives in each."""
        grid, slack = self.spans.grid, AGE_TOLERANCE * self.m
        ends = (grid.age + self.spans.rows.n)[grid.tables.last]
        cuts = np.unique((np.append(grid.age, ends[np.isfinite(ends)]) * self.m + slack) % 1)
        cuts = cuts[np.diff(cuts, prepend=-1) > slack / 2] - slack
        widths = np.diff(cuts, append=cuts[0] + 1)

        def classes(which: slice) -> Floats:
            phase = lives.age[which] * self.m + (slack - cuts[0])
            phase -= np.floor(phase)
            arc = np.searchsorted(cuts - cuts[0], phase, "right") - 1 if len(cuts) > 1 else 0
            return 2 * arc + (phase - (cuts - cuts[0])[arc] > 2 * slack)

        kinds = in_blocks(len(periods), classes).astype(np.intp, copy=False)
        for kind in np.flatnonzero(np.bincount(kinds, periods) > len(grid.tables)):
            arc, inside = divmod(int(kind), 2)
            members = kinds == kind
            if not inside or widths[arc] > _NARROWEST:
                yield (
                    _Arc(cuts[arc], inside * widths[arc]),
                    slice(None) if members.all() else members,
                )

    def _shared(self, arc: _Arc, lives: Lives, periods: Ints, delta: Floats) -> Floats | float:
        """The values of lives in one arc; NaN for those better summed date by date."""
        position = lives.age * self.m - arc.start
        date = np.floor(position + AGE_TOLERANCE * self.m).astype(np.intp)
        earliest, tables = self._dates(arc, int(date.min()), int((date + periods).max()))
        if tables.bounds[-1] > 2 * periods.sum():
            return np.nan
        owners = tables.owners()
        anchors = Lives(owners, (earliest[owners] + tables.positions() + arc.start) / self.m)
        p = self.spans.survival(anchors, self._period)
        early = self._early_exits(arc, anchors)
        if early is None:
            return np.nan
        present, gone = early
        terms = present if self.causes is None else self._exits(anchors, p, gone, delta)
        sums = Sums(Products(tables, p, delta / self.m), terms if arc.width else terms[0])
        present, row_of_date = np.ascontiguousarray(present.T), tables.first - earliest

        def block(which: slice) -> Floats:
            start = date[which] + row_of_date.take(lives.table[which])
            if not arc.width:
                return sums.over(start, start + periods[which])
            phase = 2 * (position[which] - date[which]) / arc.width - 1
            weights = np.ascontiguousarray(chebvander(phase, len(terms) - 1))
            left = weighed(present, start, weights)
            left[left < _FEWEST_LEFT] = np.nan
            return sums.over(start, start + periods[which], weights) / left

        return in_blocks(len(periods), block)

    def _dates(self, arc: _Arc, earliest: int, latest: int) -> tuple[Ints, Segments]:
        """Each table's first date that is needed, and how many are."""
        grid, slack = self.spans.grid, AGE_TOLERANCE * self.m
        first = grid.age[grid.tables.first] * self.m - arc.start
        end = (grid.age + self.spans.rows.n)[grid.tables.last] * self.m - arc.start
        low = np.maximum(np.ceil(first - 2 * slack), earliest).astype(np.intp)
        high = np.minimum(np.floor(end + 2 * slack) + 1, latest).astype(np.intp)
        return low, Segments.of_sizes(np.maximum(high - low, 0) + 1)

    def _early_exits(self, arc: _Arc, anchors: Lives) -> tuple[Floats, Floats] | None:
        """The shares still there, and gone by ``causes``, between the arc's start and a phase.

        Both are (Chebyshev coefficient, anchor). None if exits are too bunched to interpolate.
        """
        if not arc.width:
            return np.ones((1, len(anchors.age))), np.zeros((1, len(anchors.age)))
        part = self.spans.part(anchors, arc.width / self.m)
        gradual = (np.abs(part.tilt) < INSTANT) & (part.q > 0)
        steepest = float(np.abs(part.tilt * part.n).max(where=gradual, initial=0.0))
        if steepest > _STEEPEST:
            return None
        nodes = chebpts1(_coefficients_needed(steepest))
        fit = np.linalg.inv(chebvander(nodes, len(nodes) - 1))
        gone = np.tensordot(fit, _gone_by(part, gradual, (nodes + 1) / 2), axes=1)
        present = -gone.sum(axis=1)
        present[0] += 1.0
        return present, gone[:, slice(0) if self.causes is None else self.causes].sum(axis=1)

    def _exits(self, anchors: Lives, p: Floats, gone: Floats, delta: Floats) -> Floats:
        """The value of each period's exits: from its phase, through the next anchor, to its phase."""
        assert self.causes is not None
        exits = p * np.roll(gone, -1, axis=1) - gone
        exits[0] += self.spans.exits(anchors, self._period, self.causes)
        return exits * np.exp(-delta / self.m)


def _coefficients_needed(steepness: float) -> int:
    """Enough Chebyshev coefficients for ``1 - exp(-steepness * u)`` on 0 ≤ u ≤ 1."""
    bounds = (((steepness / 4) ** (size - 1) / math.factorial(size), size) for size in count(2))
    return next(size for error, size in bounds if error < _INTERPOLATION_ERROR)


def _gone_by(rows: Rows, gradual: Bools, fractions: Floats) -> Floats:
    """The exits before each of ``fractions`` of the rows: (fraction, cause, row)."""
    z = np.where(gradual, -rows.tilt * rows.n, 0.0)
    z[np.abs(z) < 1e-100] = 1e-100  # flat, without dividing by zero
    at_start = np.where(rows.tilt >= INSTANT, rows.q, 0.0)
    gone: Floats = np.expm1(fractions[:, None, None] * z)
    gone *= np.where(gradual, rows.q, 0.0) / np.expm1(z)
    return gone + at_start
