"""Policies at one time in their lives, with the probability of each state then."""

from typing import NamedTuple

import numpy as np

from mdpandas._decrement.fractional_ages import decay_integral
from mdpandas._inputs.lives import Lives, Selection, pick
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.dates import Dates, Expected

from .interest import Interest
from .model import Follower


class Cohort(NamedTuple):
    """``lives`` are as at issue, ``now`` is the years since, and ``state`` is (state, policy)."""

    model: Follower
    lives: Lives
    interest: Interest
    state: Floats
    now: Floats
    valued_at: Floats
    """No move is paid before this time, which stays as it is when the cohort moves on."""

    @property
    def arrays(self) -> list[Floats | Ints]:
        """All that may differ from one policy to another."""
        return [*self.lives, self.interest.delta, *self.state, self.now, self.valued_at]

    def take(self, which: Selection) -> "Cohort":
        """Some of the policies."""
        lives, interest = self.lives.take(which), self.interest.take(which)
        times = pick(self.now, which), pick(self.valued_at, which)
        return Cohort(self.model, lives, interest, self.state.T[which].T, *times)

    def at(self, time: Floats) -> "Cohort":
        """The same policies at a time that is no earlier."""
        if not (time > self.now).any():
            return self._replace(now=time)
        dates = Dates.step(self.now, time, len(self.lives.age))
        found = self.model.follow(self.lives, dates, self.state, moves=False)
        return self._replace(state=found.in_state[:, :, 1], now=time)


def all_in(state: int, states: int, policies: int) -> Floats:
    """The `Cohort.state` of policies that are all in one state."""
    return np.broadcast_to(np.eye(states)[state, :, None], (states, policies))


class Certainty:
    """The model in which nobody ever leaves, for payments that are guaranteed."""

    def follow(
        self,
        lives: Lives,
        dates: Dates,
        start: Floats,
        force: Floats | None = None,
        *,
        states: Bools | bool = True,
        moves: Bools | bool = True,
    ) -> Expected:
        """The lives at ``start``, at every date."""
        staying = np.repeat(start[:, :, None], dates.time.shape[1], axis=2)
        years = staying[:0] if force is None else staying * decay_integral(force, dates.width)
        return Expected(staying, staying[:0], years, staying[:0])
