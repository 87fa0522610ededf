"""One block of a projection: each policy's present values, and the block's totals by period."""

from dataclasses import dataclass, replace

import numpy as np

from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .alike import Members, unit_and_size
from .journey import Walked, walk
from .model import ProjectionModel, total
from .payments import DatedPayment, Factor
from .periods import Periods, PeriodTotals
from .reserves import Reserving
from .streams import Streams

PREMIUM_YEARS = "premiums × their times"
"""A column of the totals that gives the mean date of each period's premiums."""


@dataclass(frozen=True)
class BlockLedger:
    """The ``payments`` of one block. Each of its policies stands for some ``members``.

    The block is walked for payments of unit size, and each member's are in proportion.
    """

    model: ProjectionModel
    payments: list[DatedPayment]
    streams: Streams
    members: Members
    shared: bool
    """Whether the members may differ from the block's own policies."""

    @cached_property
    def walked(self) -> Walked:
        """The block's course and streams."""
        return walk(self.model, list(self._units), self.streams)

    @cached_property
    def premium(self) -> Floats:
        """Each member's equivalence premium, or 1 if none is needed. NaN if none would do.

        Its value, less that of what is paid out of it, is the value of everything else.
        """
        if not any(payment.per_premium for payment in self.payments):
            return np.ones(len(self.members.rows))
        income, outgo = np.zeros((2, len(self.members.rows)))
        for stream, value in zip(self.walked.streams, self.walked.values, strict=True):
            own = value[self.members.owner] * self._units[stream.payment]
            if stream.payment.per_premium:
                income += stream.payment.sign * own
            else:
                outgo += own
        return np.where(income > 0, ratio(outgo, income), np.nan)

    @property
    def is_finite(self) -> bool:
        """Whether every member has its sizes and its premium."""
        return all(np.isfinite(each).all() for each in (*self._units.values(), self.premium))

    def present_values(self, columns: list[str]) -> Floats:
        """(column, member)."""
        values = np.zeros((len(columns), len(self.members.rows)))
        for stream, value in zip(self.walked.streams, self.walked.values, strict=True):
            own = value[self.members.owner] * self._weights[stream.payment]
            values[columns.index(stream.payment.column)] += own
        return values

    def held(self, reserving: Reserving) -> Floats:
        """The reserve for all the members of each policy, at each date."""

        def in_total(payment: DatedPayment) -> DatedPayment:
            unit, size = self._split(payment)
            weight = Factor.for_block("size", self.members.summed(self._weight(unit, size)))
            return replace(unit, factors=(*unit.factors, weight), per_premium=False)

        return reserving.held(
            self.streams, list(map(in_total, reserving.payments)), self.walked.course
        )

    def add_flows(self, totals: PeriodTotals) -> None:
        """Add the payments, the lives in force and the exits."""
        model, block, expected = self.model, self.streams.block, self.walked.course.expected
        for stream in self.walked.streams:
            totals.add_stream(
                stream.payment.column, stream, stream.amount, self._summed[stream.payment]
            )
        count, dates = self.members.summed(self._count), (block.first, block.last + 1)
        totals.add(
            "in_force", total(expected.in_state, model.living), totals.opening, count, *dates
        )
        if len(model.states) > 1:
            for state, probability in zip(model.states, expected.in_state, strict=True):
                totals.add(f"in_{state}", probability, totals.opening, count, *dates)
        for move, exits in zip(model.moves, expected.moves, strict=True):
            totals.add(f"exits_{move}", exits, np.ones((1, 1)), count, block.first, block.last)

    def add_profit(self, totals: PeriodTotals, periods: Periods, held: Floats) -> None:
        """Add the opening reserve; and that with the period's flows, accumulated to its end."""
        streams, block = self.streams, self.streams.block
        closes = periods.start(np.arange(totals.period[:, -1].max() + 1) + 1)
        growth = 1 / streams.interest.discount(block.rows, closes[None])
        if len(growth) == 1:
            growth = growth[0].take(totals.period)
        else:
            growth = np.take_along_axis(growth, totals.period, axis=1)
        new = block.each(self.model.book.issue) > -AGE_TOLERANCE  # which opens with no reserve
        opened = np.ones(len(block)), block.first + new, block.last + 1
        totals.add("reserve", held, totals.opening, *opened)
        totals.add("profit", held, totals.opening * streams.discount * growth, *opened)
        for stream in self.walked.streams:
            payment, weight = stream.payment, self._summed[stream.payment]
            if payment.field == "premium":
                when = block.time + block.width / 2 if payment.in_steps else block.time
                totals.add_stream(PREMIUM_YEARS, stream, stream.amount * when, weight)
            own = np.roll(growth, 1, axis=1) if payment.kind == "arrears" else growth
            accumulated = stream.amount * (stream.discount * own)
            totals.add_stream("profit", stream, accumulated, payment.sign * weight)

    def _split(self, payment: DatedPayment) -> tuple[DatedPayment, Floats]:
        """The payment as it is walked, and each member's multiple of that."""
        unit, factors = unit_and_size(payment) if self.shared else (payment, [])
        return unit, self.members.sizes(self.streams.portfolio, factors)

    def _weight(self, payment: DatedPayment, size: Floats) -> Floats:
        weight = self._count * size
        return weight * self.premium if payment.per_premium else weight

    @cached_property
    def _units(self) -> dict[DatedPayment, Floats]:
        return dict(map(self._split, self.payments))

    @cached_property
    def _count(self) -> Floats:
        count = self.model.book.count
        return count[self.members.rows] if count.ndim else np.full(len(self.members.rows), count)

    @cached_property
    def _weights(self) -> dict[DatedPayment, Floats]:
        return {payment: self._weight(payment, size) for payment, size in self._units.items()}

    @cached_property
    def _summed(self) -> dict[DatedPayment, Floats]:
        return {payment: self.members.summed(each) for payment, each in self._weights.items()}
