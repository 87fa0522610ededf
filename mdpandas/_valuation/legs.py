"""The few kinds of payment that every contract is made of."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from mdpandas._inputs.lives import Selection, pick
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.tolerances import AGE_TOLERANCE

from .amounts import Amount


def periods_begun(years: Floats, m: float) -> Floats:
    """``years`` rounded up to whole periods of 1/m."""
    return years if m == np.inf else np.ceil((years - AGE_TOLERANCE) * m) / m


def periods_ended(years: Floats, m: float) -> Floats:
    """``years`` rounded down to whole periods of 1/m."""
    return years if m == np.inf else np.floor((years + AGE_TOLERANCE) * m) / m


class Instalments(NamedTuple):
    """1 a year, in advance in ``m`` instalments, for ``term`` years from issue."""

    term: Floats
    m: float

    def before(self, time: Floats) -> Floats:
        """The sum of those that fall due before ``time``."""
        return periods_begun(np.minimum(time, self.term), self.m)


@dataclass(frozen=True)
class Leg:
    """One kind of payment, between two times that count from issue.

    ======= ================================================================================
    while   ``amount`` a year while in the states ``where``, for each period of 1/m that
            begins before ``stop`` (if ``due``, at its start) or ends by it (at its end)
    certain the same whatever happens, if the life is in those states at ``start``
    move    ``amount`` at the end of the period of each of the moves ``where``
    at      ``amount`` at ``stop``, in the states ``where``
    ======= ================================================================================

    Periods, and the amount's years, count from ``origin``. The times are (policy,), or have no
    dimension if all policies share them; ``stop`` may be infinite.
    """

    kind: Literal["while", "certain", "move", "at"]
    where: Bools
    amount: Amount
    origin: Floats
    start: Floats
    stop: Floats
    m: float = 1.0
    due: bool = True
    refunds: Instalments | None = None
    """For a move, premiums by whose sum so far the amount is multiplied."""

    @property
    def arrays(self) -> list[Floats]:
        """All that may differ from one policy to another."""
        amount, paying = self.amount, [self.refunds.term] if self.refunds else []
        return [
            self.origin,
            self.start,
            self.stop,
            amount.first,
            amount.step,
            amount.growth,
            *paying,
        ]

    def raised(self, power: int) -> "Leg":
        """The leg whose amounts are these to a ``power``."""
        return replace(self, amount=replace(self.amount, power=power))

    def take(self, which: Selection) -> "Leg":
        """The leg for some of the policies."""
        return replace(
            self,
            amount=self.amount.take(which),
            origin=pick(self.origin, which),
            start=pick(self.start, which),
            stop=pick(self.stop, which),
            refunds=self.refunds and self.refunds._replace(term=pick(self.refunds.term, which)),
        )


class Flow(NamedTuple):
    """A leg's place in a contract."""

    leg: Leg
    role: Literal["premium", "benefit", "expense"]
    column: str
    """Its column among the cash flows."""
    per_premium: bool = False
    """Whether its amounts are to be multiplied by the yearly premium."""

    @property
    def sign(self) -> float:
        """1 for what the insurer pays, and -1 for what it receives."""
        return -1.0 if self.role == "premium" else 1.0
