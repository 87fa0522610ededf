"""The few kinds of payment that every contract is made of, and the dates on which they fall."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from mdpandas._inputs.lives import Selection, pick
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .amounts import Amount
from .steps import PaymentDates


def periods_begun(years: Floats, m: float) -> Floats:
    """``years`` rounded up to whole periods of 1/m."""
    return years if m == np.inf else np.ceil((years - AGE_TOLERANCE) * m) / m


def periods_ended(years: Floats, m: float) -> Floats:
    """``years`` rounded down to whole periods of 1/m."""
    return years if m == np.inf else np.floor((years + AGE_TOLERANCE) * m) / m


class Premiums(NamedTuple):
    """``amount`` a year, in advance in ``m`` instalments, for ``term`` years from issue."""

    amount: Amount
    term: Floats
    m: float

    def before(self, time: Floats) -> Floats:
        """The sum of those that fall due before ``time``."""
        return self.amount.total(periods_begun(np.minimum(time, self.term), self.m))

    def take(self, which: Selection) -> "Premiums":
        """The premiums of some of the policies."""
        return Premiums(self.amount.take(which), pick(self.term, which), self.m)


@dataclass(frozen=True)
class Payment:
    """One kind of payment, between two times that count from issue.

    ========= ==============================================================================
    annuity   ``amount`` a year while in the states ``where``, for each period of 1/m that
              begins before ``stop`` (if ``due``, at its start) or ends by it (at its end)
    certain   the same whatever happens, if the life is in those states at ``start``
    insurance ``amount`` for each of the moves ``where``, a share ``delay`` through its period
    lump sum  ``amount`` at ``stop``, which is also ``start``, in the states ``where``
    ========= ==============================================================================

    Periods, and the amount's years, count from ``origin``. The times are (policy,), or have no
    dimension if all policies share them; ``stop`` may be infinite.
    """

    kind: Literal["annuity", "certain", "insurance", "lump sum"]
    where: Bools
    amount: Amount
    origin: Floats
    start: Floats
    stop: Floats
    m: float = 1.0
    due: bool = True
    delay: float = 1.0
    share: Amount | None = None
    """The share of ``amount`` that is paid, if not all: a commission on premiums, say."""
    refunds: Premiums | None = None
    """For an insurance, premiums by whose sum so far the amount is multiplied."""

    @property
    def arrays(self) -> list[Floats]:
        """All that may differ from one policy to another."""
        term = [self.refunds.term] if self.refunds else []
        amounts = [array for amount in self.amounts for array in amount.arrays]
        return [self.origin, self.start, self.stop, *term, *amounts]

    @property
    def amounts(self) -> list[Amount]:
        """The amounts whose product is paid."""
        more = self.share, self.refunds and self.refunds.amount
        return [self.amount, *(amount for amount in more if amount)]

    @property
    def force_of_growth(self) -> Floats:
        """The force at which the payments grow in the long run."""
        return np.asarray(sum(amount.force_of_growth for amount in self.amounts))

    @property
    def steps_a_year(self) -> int:
        """Steps from ``origin`` so short that each lies in one period, and holds no premium."""
        frequencies = self.m, self.refunds.m if self.refunds else 1
        return math.lcm(*(int(m) for m in frequencies if m < np.inf))

    @property
    def calendar(self) -> PaymentDates:
        """The dates at which its steps begin."""
        return PaymentDates(self.origin, self.steps_a_year)

    @property
    def is_continuous(self) -> bool:
        """Whether the very moment of an exit matters, and not just its step."""
        return self.m == np.inf or (self.refunds is not None and self.refunds.m == np.inf)

    def has_dates_of(self, other: "Payment") -> bool:
        """Whether the two can be valued in one walk."""

        def traits(p: Payment) -> tuple[object, ...]:
            kind = "annuity" if p.kind == "insurance" else p.kind
            return kind, p.steps_a_year, p.is_continuous, p.m == np.inf

        times = (self.origin, other.origin), (self.start, other.start), (self.stop, other.stop)
        return traits(self) == traits(other) and all(a is b or (a == b).all() for a, b in times)

    @property
    def last_needed(self) -> Floats:
        """The latest time at which it matters where the life is; 0 if nothing is paid."""
        last = self.start if self.kind == "certain" else self.stop
        if self.kind == "annuity" and self.due:
            last = self.origin + periods_begun(last - self.origin, self.m) - 1 / self.m
        elif self.kind == "annuity":
            last = self.origin + periods_ended(last - self.origin, self.m)
        return last if self.kind == "lump sum" else np.where(self.stop > self.start, last, 0.0)

    def amount_after(self, years: Floats) -> Floats:
        """The amount that applies just after ``years`` from ``origin``, but for any refunds."""
        amount = self.amount.at(years)
        return amount if self.share is None else amount * self.share.at(years)

    def settled_after(self, years: Floats) -> Floats:
        """The years from ``origin`` until a move is paid, if it comes just after ``years``."""
        return periods_ended(years, self.m) + self.delay / self.m

    def raised(self, power: int) -> "Payment":
        """The payment whose amounts are these to a ``power``."""
        return self if power == 1 else replace(self, amount=replace(self.amount, power=power))

    def take(self, which: Selection) -> "Payment":
        """The payment for some of the policies."""
        return replace(
            self,
            amount=self.amount.take(which),
            origin=pick(self.origin, which),
            start=pick(self.start, which),
            stop=pick(self.stop, which),
            share=self.share and self.share.take(which),
            refunds=self.refunds and self.refunds.take(which),
        )


class CashFlow(NamedTuple):
    """A payment's place in a contract."""

    payment: Payment
    role: Literal["premium", "benefit", "expense"]
    column: str
    """Its column among the cash flows."""
    per_premium: bool = False
    """Whether its amounts are to be multiplied by the yearly premium."""

    @property
    def sign(self) -> float:
        """1 for what the insurer pays, and -1 for what it receives."""
        return -1.0 if self.role == "premium" else 1.0
