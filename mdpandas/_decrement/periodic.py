"""Sums over payment dates 1/m apart, for lives whose dates fall anywhere within the rows.

Reduced modulo 1/m, the rows' boundaries cut the period into arcs: usually just one. Lives whose
dates fall in the same arc pass through the same rows, and share a `Lattice`. Lives for whom that
would not pay, or not be exact to rounding, are summed date by date.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mdpandas._inputs.lives import Lives, Selection, pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.ragged import CACHED, in_blocks, ragged_sum
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .lattice import Arc, Lattice
from .spans import Spans

_NARROWEST = 1e-4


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
            exits = self.spans.exits(life.after(time), np.asarray(1 / self.m), self.causes)
            discounted: Floats = reached * exits * np.exp(-force / self.m)
            return discounted

        return ragged_sum(periods, term)

    def _arcs(self, lives: Lives, periods: Ints) -> Iterator[tuple[Arc, Selection]]:
        """The arcs that hold any payments, and the lives in each."""
        ends, slack = self.spans.ends, AGE_TOLERANCE * self.m
        boundaries = np.append(self.spans.grid.age, ends[np.isfinite(ends)])
        cuts = np.unique((boundaries * self.m + slack) % 1)
        cuts = cuts[np.diff(cuts, prepend=-1) > slack / 2] - slack
        starts, widths = cuts - cuts[0], np.diff(cuts, append=cuts[0] + 1)

        def kind_of(which: slice) -> Floats:
            phase = lives.age[which] * self.m + (slack - cuts[0])
            phase -= np.floor(phase)
            arc = np.searchsorted(starts, phase, "right") - 1 if len(cuts) > 1 else 0
            kind: Floats = 2 * arc + (phase - starts[arc] > 2 * slack)
            return kind

        kinds = in_blocks(len(periods), kind_of).astype(np.intp, copy=False)
        for kind in np.flatnonzero(np.bincount(kinds, periods)):
            arc, inside = divmod(int(kind), 2)
            members = kinds == kind
            if not inside or widths[arc] > _NARROWEST:
                yield (
                    Arc(cuts[arc], inside * widths[arc]),
                    slice(None) if members.all() else members,
                )

    def _shared(self, arc: Arc, lives: Lives, periods: Ints, delta: Floats) -> Floats | float:
        """The values of lives in one arc; NaN for those better summed date by date.

        The tables are taken a few at a time, so that their lattice stays in the processor's cache.
        """
        position = lives.age * self.m - arc.start
        counts = np.bincount(lives.table, minlength=len(self.spans.grid.tables))
        used = np.flatnonzero(counts)
        earliest, dates = self._dates(arc, used, position.min(), (position + periods).max())
        if dates.bounds[-1] > 2 * periods.sum():
            return np.nan
        order = np.argsort(lives.table.astype(np.min_scalar_type(len(counts))), kind="stable")
        holders, values = Segments.of_sizes(counts[used]), np.empty(len(periods))
        for some, tables in dates.batches(CACHED):
            lattice = Lattice.of(self.spans, arc, self.m, used[some], earliest[some], tables)
            members = order[holders.bounds[some.start] : holders.bounds[some.stop]]
            shift = np.repeat(tables.first - earliest[some], counts[used[some]])
            own = position.take(members), shift, periods.take(members)
            values[members] = lattice.value(*own, delta, self.causes)
        return values

    def _dates(self, arc: Arc, used: Ints, earliest: float, latest: float) -> tuple[Ints, Segments]:
        """The first date that is needed in each of the tables ``used``, and how many are."""
        grid, slack = self.spans.grid, 2 * AGE_TOLERANCE * self.m
        first = grid.age[grid.tables.first[used]] * self.m - arc.start
        end = self.spans.ends[used] * self.m - arc.start
        low = np.maximum(np.ceil(first - slack), np.floor(earliest)).astype(np.intp)
        high = np.floor(np.minimum(end + 1, latest) + slack).astype(np.intp)
        return low, Segments.of_sizes(high - low + 1)
