"""A contract cut into steps, in each of which the row, the amounts and the interest are one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.limits import MOST_DATES, MOST_STEPS, at_most
from mdpandas._inputs.lives import Lives, Selection, pick
from mdpandas._inputs.places import RowAges
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .cohort import Cohort
from .payments import Payment, periods_begun, periods_ended
from .steps import PaymentDates
from .values import certain_value


class Scaled(NamedTuple):
    """A payment that lies within its table, and what each policy's amounts are multiplied by."""

    payment: Payment
    scale: Floats

    def take(self, which: Selection) -> "Scaled":
        """The payment of some of the policies."""
        return Scaled(self.payment.take(which), pick(self.scale, which))


@dataclass(frozen=True)
class Timeline:
    """Steps from ``start`` to ``stop``, in years since issue; a policy's last one has no width.

    Everything has one entry for each step, or none if all steps share it. Payments count from the
    cohort's ``now`` until ``until``, and are discounted to that ``now``.
    """

    cohort: Cohort
    payments: list[Scaled]
    until: Floats
    start: Floats
    stop: Floats

    @property
    def lives(self) -> Lives:
        """The lives at each step's start."""
        return self.cohort.lives.after(self.start)

    def take(self, which: Selection) -> "Timeline":
        """Some of the steps."""
        payments = [payment.take(which) for payment in self.payments]
        times = (pick(time, which) for time in (self.until, self.start, self.stop))
        return Timeline(self.cohort.take(which), payments, *times)

    def sizes(self, rows: RowAges) -> Ints:
        """About how many steps `cut` makes of each."""
        first, last = self._rows(rows)
        dates = last - first + sum(own.count(self.start, self.stop) for own in self._calendars())
        cause, way_out = "The term", "Shorten the term, or lower m."
        at_most(dates.max(initial=0), MOST_DATES, cause, "dates for one policy", way_out)
        at_most(dates.sum(), MOST_STEPS, cause, "dates in all", way_out)
        return dates.astype(np.intp)

    def cut(self, rows: RowAges) -> tuple["Timeline", Segments]:
        """Policies, each given as one step, cut wherever anything changes; and where each lies."""
        columns, (first, last) = self.take(np.arange(len(self.start))[:, None]), self._rows(rows)
        crossed = np.minimum(first[:, None] + np.arange((last - first).max()) + 1, last[:, None])
        marks = [columns.start, columns.stop, rows.age[crossed] - columns.cohort.lives.age]
        marks.append(self.cohort.interest.knots)
        for own in columns._calendars():
            size = int(own.count(columns.start, columns.stop).max())
            marks.append(own.origin + own.years(own.floor(columns.start), size))
        for payment, _ in columns.payments:
            marks += [
                payment.start,
                payment.stop,
                *([payment.refunds.term] if payment.refunds else []),
            ]
        wide = [np.clip(mark, columns.start, columns.stop) for mark in marks]
        time = np.sort(np.hstack(wide))
        new: Bools = np.diff(time, prepend=-1.0) > 2 * AGE_TOLERANCE
        steps, start = Segments.of_sizes(new.sum(axis=1)), time[new]
        stop = np.roll(start, -1)
        stop[steps.last] = start[steps.last]
        return replace(self.take(steps.owners()), start=start, stop=stop), steps

    def lump_sums(self, states: int) -> Floats:
        """What falls due at each step's start: (state, step)."""
        total = np.zeros((states, len(self.start)))
        for payment, scale in self.payments:
            if payment.kind in ("lump sum", "certain"):
                total[payment.where] += scale * self._single(payment)
            elif payment.kind == "annuity" and payment.m < np.inf:
                total[payment.where] += scale * self._instalment(payment)
        return total * self._discount(self.start)

    def rates(self, states: int) -> Floats:
        """The yearly rate of continuous payment, discounted as at each step's start."""
        total = np.zeros((states, len(self.start)))
        for payment, scale in self.payments:
            if payment.kind == "annuity" and payment.m == np.inf:
                paid = scale * self._covered(payment) * self._discount(self.start)
                total[np.flatnonzero(payment.where)] += paid
        return total

    def claims(self, moves: int, shares: Floats) -> Floats:
        """What a move pays at ``shares`` (node, step) of the way through: (move, node, step)."""
        elapsed = shares * (self.stop - self.start)
        total = np.zeros((moves, *elapsed.shape))
        for payment, scale in self.payments:
            if payment.kind != "insurance":
                continue
            if payment.m == np.inf:
                force = self.cohort.interest.force(self.start, self.stop)
                paid = self._discount(self.start) * np.exp(-force * elapsed)
            else:
                settled = payment.origin + payment.settled_after(self.start - payment.origin)
                paid = self._discount(np.maximum(settled, self.cohort.valued_at))
            if refunds := payment.refunds:
                paid = paid * refunds.before(
                    self.start + elapsed if refunds.m == np.inf else self.stop
                )
            total[payment.where] += paid * (scale * self._covered(payment))
        return total

    @property
    def is_continuous(self) -> bool:
        """Whether the moment of a move within its step matters."""
        return any(payment.is_continuous for payment, _ in self.payments)

    def _discount(self, time: Floats) -> Floats:
        return self.cohort.interest.discount(self.cohort.now, time)

    def _covered(self, payment: Payment) -> Floats:
        """The payment's amount in the steps that it covers, and 0 in the others."""
        time = self.start + AGE_TOLERANCE
        inside = (time > payment.start) & (time < payment.stop)
        return np.where(inside, payment.amount_after(self.start - payment.origin), 0.0)

    def _instalment(self, payment: Payment) -> Floats:
        since, m = self.start - payment.origin, payment.m
        paid = periods_begun(since, m) == periods_ended(since, m)
        if payment.due:
            paid &= self.start < self.until - AGE_TOLERANCE
            amount = self._covered(payment)
        else:
            paid &= self.start > np.maximum(payment.start, self.cohort.now) + AGE_TOLERANCE
            paid &= self.start < payment.stop + AGE_TOLERANCE
            amount = payment.amount_after(since - 1 / m)
        return np.where(paid, amount / m, 0.0)

    def _single(self, payment: Payment) -> Floats:
        """A lump sum, or all of a guarantee's instalments, in the step at which it starts."""
        due = (np.abs(self.start - payment.start) < AGE_TOLERANCE) & (
            self.start < self.until - AGE_TOLERANCE
        )
        if payment.kind == "lump sum":
            return np.where(due, payment.amount_after(self.start), 0.0)
        value, at = np.zeros(len(due)), np.flatnonzero(due)
        some = self.take(at)
        cohort = some.cohort._replace(now=some.start)
        value[at] = certain_value(cohort, payment.take(at), some.start, some.until)
        return value

    def _rows(self, rows: RowAges) -> tuple[Ints, Ints]:
        return rows.place(self.lives).row, rows.place(self.cohort.lives.after(self.stop)).row

    def _calendars(self) -> Iterator[PaymentDates]:
        """Each series of dates at which something changes."""
        seen = set()
        for payment, _ in self.payments:
            key = payment.origin.tobytes(), payment.steps_a_year
            if payment.kind in ("annuity", "insurance") and key not in seen:
                seen.add(key)
                yield payment.calendar
        yield PaymentDates(np.zeros(()), 1)
