"""A contract cut into steps, in each of which the row, the amounts and the interest are one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.lives import Lives, Selection, pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._valuation.discounting import Interest
from mdpandas._valuation.legs import Leg, periods_begun, periods_ended
from mdpandas._valuation.present import leg_value

from .parts import Parts
from .spans import Spans

_STEPS_AT_ONCE = 1 << 13


class Payment(NamedTuple):
    """A leg that lies within its table, and what each policy's amounts are multiplied by."""

    leg: Leg
    scale: Floats

    def take(self, which: Selection) -> "Payment":
        """The payment of some of the policies."""
        return Payment(self.leg.take(which), pick(self.scale, which))


@dataclass(frozen=True)
class Timeline:
    """Steps from ``start`` to ``stop``, in years since issue; a policy's last one has no width.

    Everything has one entry for each step, or none if all steps share it. Payments count from
    ``now`` until ``until``, and are discounted to ``now``.
    """

    spans: Spans
    lives: Lives
    payments: list[Payment]
    interest: Interest
    now: Floats
    until: Floats
    start: Floats
    stop: Floats

    def take(self, which: Selection) -> "Timeline":
        """Some of the steps."""
        payments = [payment.take(which) for payment in self.payments]
        times = (pick(time, which) for time in (self.now, self.until, self.start, self.stop))
        return Timeline(
            self.spans, self.lives.take(which), payments, self.interest.take(which), *times
        )

    def steps(self) -> Iterator[tuple["Timeline", Segments]]:
        """Policies, each given as one step, cut up: a few at a time, with where each one's lie."""
        grid, (table, age) = self.spans.table.grid, self.lives
        first_row = grid.locate(table, age + self.start)
        rows = grid.locate(table, age + self.stop) - first_row + 1
        dates = sum(m for _, m in self._calendars()) * (self.stop - self.start + 1)
        for policies, _ in Segments.of_sizes(rows + dates.astype(np.intp)).batches(_STEPS_AT_ONCE):
            yield self.take(policies)._cut(first_row[policies], Segments.of_sizes(rows[policies]))

    def parts(self) -> Parts:
        """The part of a row that each step covers."""
        row, start = self.spans.place(self.lives.after(self.start))
        later, stop = self.spans.place(self.lives.after(self.stop))
        return Parts(row, start, np.where(later > row, self.spans.table.n[row], stop))

    def lumps(self) -> Floats:
        """What falls due at each step's start: (state, step)."""
        total = np.zeros((len(self.spans.states), len(self.start)))
        for leg, scale in self.payments:
            if leg.kind in ("at", "certain"):
                total += scale * self._single(leg)
            elif leg.kind == "while" and leg.m < np.inf:
                total += leg.where[:, None] * (scale * self._instalment(leg))
        return total * self.interest.discount(self.now, self.start)

    def rates(self) -> Floats:
        """The yearly rate of continuous payment, discounted as at each step's start."""
        total = np.zeros((len(self.spans.states), len(self.start)))
        for leg, scale in self.payments:
            if leg.kind == "while" and leg.m == np.inf:
                total += leg.where[:, None] * (scale * self._covered(leg))
        return total * self.interest.discount(self.now, self.start)

    def claims(self, fractions: Floats) -> Floats:
        """What a move pays at ``fractions`` (node, step) of each step: (transition, node, step)."""
        time = self.start + fractions * (self.stop - self.start)
        total = np.zeros((len(self.spans.table.model.origin), *time.shape))
        for leg, scale in self.payments:
            if leg.kind == "move":
                period_end = leg.origin + periods_begun(self.stop - leg.origin, leg.m)
                paid = self.interest.discount(self.now, time if leg.m == np.inf else period_end)
                if leg.refunds is not None:
                    paid = paid * leg.refunds.before(time if leg.refunds.m == np.inf else self.stop)
                total[leg.where] += paid * scale * self._covered(leg)
        return total

    def _covered(self, leg: Leg) -> Floats:
        """The leg's amount in the steps that it covers, and 0 in the others."""
        inside = (self.start > leg.start - AGE_TOLERANCE) & (self.start < leg.stop - AGE_TOLERANCE)
        return inside * leg.amount.at(self.start - leg.origin)

    def _instalment(self, leg: Leg) -> Floats:
        since = self.start - leg.origin
        dated = periods_begun(since, leg.m) == periods_ended(since, leg.m)
        if leg.due:
            paid, amount = self.start < self.until - AGE_TOLERANCE, self._covered(leg)
        else:
            paid = self.start > np.maximum(leg.start, self.now) + AGE_TOLERANCE
            paid &= self.start < leg.stop + AGE_TOLERANCE
            amount = leg.amount.at(since - 1 / leg.m)
        return np.where(dated & paid, amount / leg.m, 0.0)

    def _single(self, leg: Leg) -> Floats:
        """A lump sum, or all of a guarantee's instalments, in the step at which it starts."""
        values = np.zeros((len(self.spans.states), len(self.start)))
        at = np.flatnonzero(np.abs(self.start - leg.start) < AGE_TOLERANCE)
        some = self.take(at)
        values[:, at] = leg_value(
            self.spans, some.lives, leg.take(at), some.interest, some.start, until=some.until
        )
        return values

    def _calendars(self) -> list[tuple[Floats, float]]:
        """The origin and frequency of each series of dates at which something changes."""
        issue = np.zeros(())
        calendars = [(issue, 1.0)]
        for leg, _ in self.payments:
            if leg.kind in ("while", "move"):
                calendars.append((leg.origin, leg.m if leg.m < np.inf else 1.0))
            if leg.refunds is not None and leg.refunds.m < np.inf:
                calendars.append((issue, leg.refunds.m))
        return list({(origin.tobytes(), m): (origin, m) for origin, m in calendars}.values())

    def _cut(self, first_row: Ints, rows: Segments) -> tuple["Timeline", Segments]:
        policies, owner = np.arange(len(self.start)), rows.owners()
        ages = self.spans.table.grid.age[first_row[owner] + rows.positions()]
        marks: list[tuple[Ints, Floats]] = [(owner, ages - self.lives.age[owner])]
        for origin, m in self._calendars():
            first = periods_ended(self.start - origin, m)
            dates = Segments.of_sizes(((self.stop - origin - first) * m).astype(np.intp) + 1)
            marks.append((dates.owners(), (origin + first)[dates.owners()] + dates.positions() / m))
        times = [self.start, self.stop, *self.interest.knots]
        for leg, _ in self.payments:
            times += [leg.start, leg.stop, *([] if leg.refunds is None else [leg.refunds.term])]
        marks += [(policies, np.broadcast_to(time, len(policies))) for time in times]
        owner, time = (np.concatenate(column) for column in zip(*marks, strict=True))
        time = np.clip(time, self.start[owner], self.stop[owner])
        order = np.lexsort((time, owner))
        owner, time = owner[order], time[order]
        new: Bools = (np.diff(owner, prepend=-1) > 0) | (
            np.diff(time, prepend=0) > 2 * AGE_TOLERANCE
        )
        steps, start = Segments.of_sizes(np.bincount(owner[new])), time[new]
        stop = np.roll(start, -1)
        stop[steps.last] = start[steps.last]
        return replace(self.take(owner[new]), start=start, stop=stop), steps
