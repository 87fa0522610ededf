"""Lives whose fate is known, on whom a contract's expected value is its actual one."""

from dataclasses import dataclass

import numpy as np

from mdpandas._decrement.fractional_ages import decay_integral
from mdpandas._inputs.lives import Lives
from mdpandas._numerics.arrays import Bools, Floats, Ints

from .legs import periods_begun


@dataclass(frozen=True)
class KnownExits:
    """The `Chances` of lives who leave by ``cause`` at ``time``. All three are (fate,).

    A life's table is its fate, and its age is the time since issue. ``rank`` is a time near
    ``time`` that is no payment date, and says on which side of such dates the exit falls.
    """

    time: Floats
    rank: Floats
    cause: Ints

    states = ("alive",)

    @classmethod
    def never(cls) -> "KnownExits":
        """One fate, which is to stay."""
        return cls(np.full(1, np.inf), np.full(1, np.inf), np.zeros(1, np.intp))

    def reach(self, lives: Lives, years: Floats) -> Floats:
        """1 if the life is still there after ``years``."""
        return (lives.age + years < self.rank[lives.table]).astype(np.float64)[None, None]

    def annuity(
        self, lives: Lives, years: Floats, delta: Floats, m: float, states: Bools
    ) -> Floats:
        """The annuity-certain until the exit."""
        paid = decay_integral(delta, np.clip(self._until_paid(lives, m), 0.0, years))
        return paid[None] / (1.0 if m == np.inf else m * decay_integral(delta, np.asarray(1 / m)))

    def insurance(
        self, lives: Lives, years: Floats, delta: Floats, m: float, moves: Bools
    ) -> Floats:
        """The discount to the payment, if the exit is covered."""
        rank = self.rank[lives.table] - lives.age
        covered = moves[self.cause[lives.table]] & (rank > 0) & (rank < years)
        wait = np.where(covered, self._until_paid(lives, m), 0.0)
        return np.where(covered, np.exp(-delta * wait), 0.0)[None]

    def _until_paid(self, lives: Lives, m: float) -> Floats:
        """The years to the end of the period of exit."""
        return periods_begun((self.time if m == np.inf else self.rank)[lives.table] - lives.age, m)
