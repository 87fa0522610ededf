"""Annuities and insurances as the textbook's sums, for payments that fall on one calendar."""

from collections.abc import Callable, Sequence

import numpy as np

from mdpandas._inputs.limits import MOST_DATES, MOST_STEPS, at_most
from mdpandas._inputs.lives import pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.dates import Expected

from .cohort import Cohort
from .payments import Payment, periods_ended
from .steps import Steps
from .walk import BLOCK_DATES, in_blocks, present_value

_NUDGE = 1e-5
"""Of the force of interest, for a central difference that is good to 1e-10."""


def sums(cohort: Cohort, payments: Sequence[Payment], stop: Floats) -> Floats:
    """The values (payment, policy), at the cohort's ``now``, of what falls due until ``stop``.

    The payments must have the same dates: see `Payment.has_dates_of`.
    """
    calendar = payments[0].calendar
    count = np.full(len(cohort.lives.age), calendar.count(cohort.now, stop))
    cause, way_out = f"The term, at m={calendar.per_year},", "Shorten the term, or lower m."
    at_most(count.max(initial=0), MOST_DATES, cause, "dates for one policy", way_out)
    at_most(count.sum(), MOST_STEPS, cause, "dates in all", way_out)
    values, dates = np.empty((len(payments), len(count))), count.astype(np.intp)

    def work(which: Ints) -> None:
        own = [payment.take(which[:, None]) for payment in payments]
        with np.errstate(over="ignore", invalid="ignore"):  # an overflow is refused with the result
            block = _Block(cohort.take(which), own, pick(stop, which[:, None]), dates[which])
            for value, payment in zip(values, own, strict=True):
                insured = payment.kind == "insurance"
                value[which] = block.insurance(payment) if insured else block.annuity(payment)

    in_blocks(dates, work, dates=2 * BLOCK_DATES)  # a block here has only a few arrays
    return values


class _Block:
    """Some policies, their dates, and what the model expects of them at those dates."""

    def __init__(
        self, cohort: Cohort, payments: Sequence[Payment], stop: Floats, count: Ints
    ) -> None:
        self.cohort, self.payments, self.stop = cohort, payments, stop
        self.now, self.interest = pick(cohort.now, _COLUMN), cohort.interest.take(_COLUMN)
        self.calendar = payments[0].calendar
        self.steps = Steps.of(self.calendar, self.now, stop, count, self._marks())
        self.force = None
        if payments[0].m == np.inf:
            time = self.steps.dates.time
            self.force = self.interest.force(time, time + self.steps.dates.width)
        self.expected = self._follow(self.force)

    def annuity(self, payment: Payment) -> Floats:
        """ä = Σ v(t) ₜpₓ / m, over the dates t of the instalments."""
        if payment.m == np.inf:  # ā = Σ v(t) ∫ vˢ ₜ₊ₛpₓ ds, over the steps from t
            years = self.expected.discounted_years
            return self._sum(years, payment.where, self._amount(payment), self._discount)
        # An instalment in arrears comes at the end of its period, and has that period's amount.
        number, late = (self.calendar.ceiling, 0) if payment.due else (self.calendar.floor, 1)
        dates = [self.steps.position(number(time)) + late for time in (self.now, self.stop)]
        instalment = self._amount(payment, late / payment.m) / payment.m
        return self._sum(self.expected.in_state, payment.where, instalment, self._discount, *dates)

    def insurance(self, payment: Payment) -> Floats:
        """A = Σ v(t + 1/m) ₜpₓ q, over the steps from t, in each of which a share q leaves."""
        amount = self._amount(payment)
        if payment.m == np.inf:  # Ā = Σ v(t) ∫ vˢ ₜ₊ₛpₓ μ ds
            exits, discount = self.expected.discounted_moves, self._discount
        else:
            exits, discount = self.expected.moves, self._discount_at(payment.settled_after)
        if payment.refunds is None:
            return self._sum(exits, payment.where, amount, discount)
        return self._refund(payment, exits, amount, discount)

    def _refund(self, payment: Payment, exits: Floats, share: Floats, discount: Floats) -> Floats:
        """The insurance of a ``share`` of the premiums that fell due before the exit."""
        premiums, time = payment.refunds, self.steps.dates.time
        assert premiums is not None
        if premiums.m < np.inf:
            paid = self.steps.along(
                lambda t: premiums.before(periods_ended(t, premiums.m) + 1 / premiums.m),
                alike=False,
            )
            return self._sum(exits, payment.where, share * paid, discount)
        # Premiums accrue within a step too. The time to the exit is a derivative in the force.
        force = np.zeros(()) if self.force is None else self.force
        lower, higher = (self._follow(force + h).discounted_moves for h in (-_NUDGE, _NUDGE))
        rate = premiums.amount.at(time) * (time < premiums.term)
        accrued = self._sum((lower - higher) / (2 * _NUDGE), payment.where, share * rate, discount)
        return self._sum(exits, payment.where, share * premiums.before(time), discount) + accrued

    def _sum(
        self, chances: Floats, where: Bools, amount: Floats, discount: Floats, *dates: Ints
    ) -> Floats:
        """The walk over ``dates``, by default every step, in each of some states or moves."""
        count = self.steps.dates.count
        start, stop = dates or (np.zeros_like(count), count - 1)
        total = np.zeros(len(count))
        for each in np.flatnonzero(where):
            total += present_value(chances[each], amount, discount, start, stop)
        return total / self._discount_to_now

    def _amount(self, payment: Payment, earlier: float = 0.0) -> Floats:
        factors = [amount for amount in (payment.amount, payment.share) if amount]
        if all(amount.is_level for amount in factors):
            return payment.amount_after(np.zeros(()))
        alike = not any(array.ndim for amount in factors for array in amount.arrays)
        return self.steps.along(lambda years: payment.amount_after(years - earlier), alike=alike)

    @cached_property
    def _discount(self) -> Floats:
        return self._discount_at(None)

    def _discount_at(self, paid: Callable[[Floats], Floats] | None) -> Floats:
        """v(t), to the block's earliest ``now``, for each date or for when its step is ``paid``."""
        origin, earliest = self.calendar.origin, self.now.min()
        early = paid is not None and any(payment.delay < 1 for payment in self.payments)
        valued_at = self.cohort.valued_at if early else None

        def discount(years: Floats) -> Floats:
            time = origin + (years if paid is None else paid(years))
            if valued_at is not None:
                time = np.maximum(time, pick(valued_at, _COLUMN))
            return self.interest.discount(earliest, time)

        own = origin.ndim or self.interest.delta.ndim or (valued_at is not None and valued_at.ndim)
        return self.steps.along(discount, alike=not own)

    @cached_property
    def _discount_to_now(self) -> Floats:
        return np.ravel(self.interest.discount(self.now.min(), self.now))

    def _marks(self) -> Floats | None:
        """The times off the calendar at which a continuous payment changes, if there is one."""
        if not self.payments[0].is_continuous:
            return None
        terms = [p.refunds.term for p in self.payments if p.refunds and p.refunds.m == np.inf]
        marks = np.broadcast_arrays(*self.interest.knots, *terms, np.zeros((1, 1)))
        return np.hstack(marks)

    def _follow(self, force: Floats | None) -> Expected:
        states: Bools | bool = False
        moves: Bools | bool = False
        for payment in self.payments:
            if payment.kind == "insurance":
                moves = moves | payment.where
            else:
                states = states | payment.where
        model, lives, _, start, *_ = self.cohort
        return model.follow(lives, self.steps.dates, start, force, states=states, moves=moves)


_COLUMN = np.s_[:, None]
"""Turns an array with a value for each policy into a column."""
